//! The one place where text is decoded, scanned and printed.

mod encoding;
mod print;
mod real;
mod scanner;
mod sections;

#[cfg(any(feature = "3mf", feature = "vtk"))]
pub(crate) use encoding::xml_escaped;
pub(crate) use encoding::{head, narrow, one_line, percent_decoded, quoted, string};
pub(crate) use print::Print;
pub(crate) use scanner::Scanner;
#[cfg(test)]
pub(crate) use sections::assert_cuts_do_not_matter;
pub(crate) use sections::{Statements, read_statements};
