//! Turns tokens into a tape, by recursive descent.

use std::f64::consts::{E, PI, TAU};

use super::FormulaError;
use super::functions::Function;
use super::lexer::{Token, tokens};
use super::number::{Binary, Unary};
use super::tape::{Builder, COORDINATES, Slot, Tape};

/// Far beyond real formulas, and far within the smallest stack of a thread.
const DEEPEST_NESTING: usize = 200;

type Parsed = Result<Slot, FormulaError>;

/// Compiles `text`, which may use the first `variables` of x, y and z.
pub(super) fn parse(text: &str, variables: usize) -> Result<Tape, FormulaError> {
    let tape = Builder::default();
    let mut parser = Parser { tokens: tokens(text)?, at: 0, depth: 0, variables, tape };
    let result = parser.sum()?;
    match parser.tokens[parser.at].0 {
        Token::End => Ok(parser.tape.finish(result)),
        Token::Sign(')') => Err(FormulaError::new(parser.column(), "this `)` closes nothing")),
        _ => Err(parser.expected("an operator such as `*`")),
    }
}

struct Parser {
    tokens: Vec<(Token, usize)>,
    at: usize,
    depth: usize,
    variables: usize,
    tape: Builder,
}

impl Parser {
    fn sum(&mut self) -> Parsed {
        self.chain([('+', Binary::Add), ('-', Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([('*', Binary::Multiply), ('/', Binary::Divide)], Self::signed)
    }

    fn chain(&mut self, signs: [(char, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        loop {
            let column = self.column();
            let Some((_, op)) = signs.into_iter().find(|&(sign, _)| self.take(sign)) else {
                return Ok(left);
            };
            let right = operand(self)?;
            if op == Binary::Divide && self.tape.value_of(right) == Some(0.0) {
                return Err(FormulaError::new(column, "this divides by zero"));
            }
            left = self.tape.binary(op, left, right);
        }
    }

    /// Every cycle of the grammar passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Parsed {
        if self.depth > DEEPEST_NESTING {
            let message = format!("the formula is nested more than {DEEPEST_NESTING} deep");
            return Err(FormulaError::new(self.column(), message));
        }
        let column = self.column();
        self.depth += 1;
        let result = if self.take('-') {
            let operand = self.signed()?;
            self.tape.unary(Unary::Negate, operand)
        } else if self.take('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        if self.tape.value_of(result).is_some_and(|value| !value.is_finite()) {
            return Err(FormulaError::new(column, "this has no finite value"));
        }
        Ok(result)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.take('^') {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.tape.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (token, column) = self.tokens[self.at].clone();
        match token {
            Token::Number(value) => {
                self.at += 1;
                Ok(self.tape.constant(value))
            }
            Token::Name(name) => {
                self.at += 1;
                self.named(&name, column)
            }
            _ if self.take('(') => {
                let inner = self.sum()?;
                self.close(column).map(|()| inner)
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn named(&mut self, name: &str, column: usize) -> Parsed {
        let fault = |message| FormulaError::new(column, message);
        match name {
            "x" => Ok(COORDINATES[0]),
            "y" => Ok(COORDINATES[1]),
            "z" if self.variables > 2 => Ok(COORDINATES[2]),
            "z" => Err(fault("a height depends on `x` and `y` only".into())),
            "pi" | "π" => Ok(self.tape.constant(PI)),
            "tau" => Ok(self.tape.constant(TAU)),
            "e" => Ok(self.tape.constant(E)),
            _ => {
                let function = Function::named(name)
                    .ok_or_else(|| fault(format!("`{name}` is not a variable or a function")))?;
                let arguments = self.arguments()?;
                (function.apply(&mut self.tape, &arguments, self.variables))
                    .map_err(|wanted| fault(format!("`{name}` takes {wanted}")))
            }
        }
    }

    fn arguments(&mut self) -> Result<Vec<Slot>, FormulaError> {
        let opening = self.column();
        if !self.take('(') {
            return Err(self.expected("`(`"));
        }
        let mut arguments = Vec::new();
        if self.take(')') {
            return Ok(arguments);
        }
        while arguments.is_empty() || self.take(',') {
            arguments.push(self.sum()?);
        }
        self.close(opening).map(|()| arguments)
    }

    fn close(&mut self, opening: usize) -> Result<(), FormulaError> {
        if self.take(')') {
            return Ok(());
        }
        match self.tokens[self.at].0 {
            Token::End => Err(FormulaError::new(opening, "this `(` is never closed")),
            _ => Err(self.expected("an operator or `)`")),
        }
    }

    fn take(&mut self, sign: char) -> bool {
        let found = self.tokens[self.at].0 == Token::Sign(sign);
        self.at += usize::from(found);
        found
    }

    fn column(&self) -> usize {
        self.tokens[self.at].1
    }

    fn expected(&self, wanted: &str) -> FormulaError {
        let found = match &self.tokens[self.at].0 {
            Token::Number(_) => "a number".into(),
            Token::Name(name) => format!("`{name}`"),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::End => "the end of the formula".into(),
        };
        FormulaError::new(self.column(), format!("expected {wanted}, found {found}"))
    }
}
