//! Real numbers as other locales and old programs spell them.

/// How a word that is not a plain number reads.
pub(super) enum Spelling {
    Number(f64),
    /// Such as `1,234`, where the comma could also group thousands.
    Ambiguous(f64),
    Invalid,
}

/// Reads decimal commas, Fortran's `1.0D+00`, the minus sign U+2212 and Microsoft's `1.#QNAN`.
pub(super) fn unusual(word: &[u8]) -> Spelling {
    let word = String::from_utf8_lossy(word).replace('\u{2212}', "-").to_ascii_lowercase();
    if ["#qnan", "#ind", "nan("].iter().any(|nan| word.contains(nan)) {
        return Spelling::Number(f64::NAN);
    }
    let parsed = word.replacen(',', ".", 1).replacen('d', "e", 1).parse();
    match (parsed, word.trim_start_matches(['-', '+']).split_once(',')) {
        (Err(_), _) | (_, Some((_, ""))) => Spelling::Invalid,
        (Ok(value), Some((whole, part))) if could_be_thousands(whole, part) => {
            Spelling::Ambiguous(value)
        }
        (Ok(value), _) => Spelling::Number(value),
    }
}

fn could_be_thousands(whole: &str, part: &str) -> bool {
    let grouped = part.len() == 3 && part.bytes().all(|byte| byte.is_ascii_digit());
    grouped && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
}

/// Whether any word has a comma that can only be a decimal one.
pub(super) fn has_decimal_comma(text: &[u8]) -> bool {
    let mut words = text.split(u8::is_ascii_whitespace).filter(|word| word.contains(&b','));
    words.any(|word| matches!(unusual(word), Spelling::Number(_)))
}
