//! The one place where text is decoded, scanned and printed.

mod encoding;
mod print;
mod real;
mod scanner;

pub(crate) use encoding::{head, narrow, one_line, percent_decoded, quoted, string};
pub(crate) use print::Print;
pub(crate) use scanner::Scanner;
