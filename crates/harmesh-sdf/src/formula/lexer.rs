//! Splits a formula into numbers, names and signs.

use super::FormulaError;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    Sign(char),
    End,
}

/// The tokens and their columns, ending in [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, FormulaError> {
    let characters: Vec<char> = text.chars().collect();
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < characters.len() {
        if characters[at].is_whitespace() {
            at += 1;
            continue;
        }
        let (token, length) =
            first_token(&characters[at..]).map_err(|cause| FormulaError::new(at + 1, cause))?;
        tokens.push((token, at + 1));
        at += length;
    }
    tokens.push((Token::End, at + 1));
    Ok(tokens)
}

fn first_token(rest: &[char]) -> Result<(Token, usize), String> {
    match rest {
        ['*', '*', ..] => Ok((Token::Sign('^'), 2)),
        // The minus sign of typeset text, which comes along when a formula is pasted.
        ['\u{2212}', ..] => Ok((Token::Sign('-'), 1)),
        [sign @ ('+' | '-' | '*' | '/' | '^' | '(' | ')' | ','), ..] => Ok((Token::Sign(*sign), 1)),
        ['0'..='9' | '.', ..] => number(rest),
        [letter, ..] if letter.is_alphabetic() => {
            let length = run(rest, |c| c.is_alphanumeric() || c == '_');
            Ok((Token::Name(rest[..length].iter().collect()), length))
        }
        ['=', ..] => Err("a formula has no `=`: write `a = b` as `a - (b)`".into()),
        _ => Err(format!("`{}` has no meaning in a formula", rest[0].escape_debug())),
    }
}

fn number(rest: &[char]) -> Result<(Token, usize), String> {
    let mut length = run(rest, |c| c.is_ascii_digit() || c == '.');
    if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = rest[length..] {
        length += 2 + run(&rest[length + 2..], |c| c.is_ascii_digit());
    }
    let text: String = rest[..length].iter().collect();
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), length)),
        Ok(_) => Err(format!("`{text}` is too large")),
        Err(_) => Err(format!("`{text}` is not a number")),
    }
}

fn run(characters: &[char], belongs: impl Fn(char) -> bool) -> usize {
    characters.iter().take_while(|&&c| belongs(c)).count()
}
