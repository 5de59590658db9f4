//! Numbers in the fewest digits that read back exactly.

use std::io::{Result, Write};

pub(crate) trait Print: Write {
    #[inline]
    fn real(&mut self, value: impl zmij::Float) -> Result<()> {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format(value);
        self.write_all(text.strip_suffix(".0").unwrap_or(text).as_bytes())
    }

    #[inline]
    fn integer(&mut self, value: impl itoa::Integer) -> Result<()> {
        self.write_all(itoa::Buffer::new().format(value).as_bytes())
    }

    /// `start`, then the values with spaces before and between them.
    #[inline]
    fn reals<'a>(&mut self, start: &str, values: impl IntoIterator<Item = &'a f64>) -> Result<()> {
        self.write_all(start.as_bytes())?;
        for (i, &value) in values.into_iter().enumerate() {
            if i > 0 || !start.is_empty() {
                self.write_all(b" ")?;
            }
            self.real(value)?;
        }
        Ok(())
    }

    #[inline]
    fn end_line(&mut self) -> Result<()> {
        self.write_all(b"\n")
    }
}

impl<W: Write> Print for W {}
