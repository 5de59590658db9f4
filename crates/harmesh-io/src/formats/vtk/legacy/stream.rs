//! The blocks of numbers between a legacy file's keyword lines.

use harmesh_mesh::Storage;
use vtkio::model::{ByteOrder, IOBuffer};

use crate::formats::vtk::model::{TYPES, from_bits, from_bytes, from_text};
use crate::numbers::Scalar;
use crate::text::{self, Scanner};
use crate::{Error, Place, Result, Space};

/// What an array holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Element {
    Number(Storage),
    /// C's `long`, which has 8 bytes except on Windows, where it has 4.
    Long(Storage, Storage),
    Bit,
    Text,
}

pub(super) struct Stream<'a> {
    pub(super) scanner: Scanner<'a>,
    pub(super) is_binary: bool,
    /// The space that the title names.
    pub(super) space: Option<Space>,
}

impl<'a> Stream<'a> {
    /// Reads the lines before `DATASET`.
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut scanner = Scanner::new(bytes);
        scanner.skip_space();
        if !scanner.rest().starts_with(b"#") {
            return Err(scanner.expected("`# vtk DataFile Version`"));
        }
        // The title may be empty, missing, or among blank lines.
        for _ in 0..3 {
            scanner.next_line();
            scanner.skip_space();
            let mut ahead = scanner.clone();
            let is_binary = ahead.accept("binary");
            if (is_binary || ahead.accept("ascii")) && ahead.accept("dataset") {
                let space = Space::marked_in(&bytes[..scanner.offset()]);
                return Ok(Self { scanner: ahead, is_binary, space });
            }
        }
        Err(Error::malformed("`ASCII` or `BINARY` and `DATASET` are missing").in_item("header"))
    }

    /// Line numbers mean nothing after binary data.
    pub(super) fn place(&self) -> Place {
        if self.is_binary { Place::Byte(self.scanner.offset()) } else { self.scanner.place() }
    }

    pub(super) fn name(&mut self) -> Result<String> {
        let word = self.scanner.token().ok_or_else(|| self.scanner.expected("a name"))?;
        Ok(text::percent_decoded(word))
    }

    pub(super) fn count(&mut self) -> Result<usize> {
        self.scanner.skip_space();
        self.scanner.count()
    }

    pub(super) fn element(&mut self) -> Result<Element> {
        let word = self.name()?.to_ascii_lowercase();
        let sized = word.strip_prefix("vtktype").unwrap_or_default();
        let found = TYPES.iter().find(|(_, _, xml, legacy)| {
            xml.eq_ignore_ascii_case(sized) || legacy.contains(&word.as_str())
        });
        Ok(match (word.as_str(), found) {
            ("long", _) => Element::Long(Storage::I64, Storage::I32),
            ("unsigned_long", _) => Element::Long(Storage::U64, Storage::U32),
            ("bit", _) => Element::Bit,
            ("string" | "utf8_string" | "variant", _) => Element::Text,
            (_, Some((storage, ..))) => Element::Number(*storage),
            _ => {
                return Err(Error::malformed(format!(
                    "{} is no type",
                    text::quoted(word.as_bytes())
                )));
            }
        })
    }

    /// Reads `rows` of `width` values and their metadata. Text gives an empty buffer.
    pub(super) fn block(
        &mut self,
        element: Element,
        rows: usize,
        width: usize,
    ) -> Result<IOBuffer> {
        let count = rows.saturating_mul(width);
        if self.is_binary || element == Element::Text {
            self.scanner.next_line();
        }
        let data = match (element, self.is_binary) {
            (Element::Text, _) => self.skip_text(count).map(|()| IOBuffer::default())?,
            (Element::Bit, false) => self.numbers(Storage::U8, count)?,
            (Element::Bit, true) => from_bits(self.take(count.div_ceil(8), 1)?, count),
            (Element::Long(_, narrow), true) if self.ends_block(count, 4) => {
                self.numbers(narrow, count)?
            }
            (Element::Number(storage) | Element::Long(storage, _), _) => {
                self.numbers(storage, count)?
            }
        };
        self.skip_metadata(width);
        Ok(data)
    }

    fn numbers(&mut self, storage: Storage, count: usize) -> Result<IOBuffer> {
        if self.is_binary {
            return from_bytes(self.take(count, storage.size())?, storage, ByteOrder::BigEndian);
        }
        self.scanner.check_room(count, 2, "values")?;
        from_text(&mut self.scanner, storage, Some(count))
    }

    fn take(&mut self, count: usize, size: usize) -> Result<&'a [u8]> {
        let rest = self.scanner.rest();
        let bytes = rest.get(..count.saturating_mul(size)).ok_or_else(|| {
            let cause = format!("{count} values cannot fit in the remaining {} bytes", rest.len());
            Error::malformed(format!("{cause}; the file may be truncated"))
        })?;
        self.scanner.seek(self.scanner.offset() + bytes.len());
        Ok(bytes)
    }

    /// Whether a keyword or the end of the file follows `count` values of `size` bytes.
    fn ends_block(&self, count: usize, size: usize) -> bool {
        let after = self.scanner.rest().get(count.saturating_mul(size)..);
        let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        after.is_some_and(|after| {
            let is_text = after.trim_ascii_start().iter().take(6).all(is_printable);
            after.first().is_none_or(u8::is_ascii_whitespace) && is_text
        })
    }

    fn skip_text(&mut self, count: usize) -> Result<()> {
        self.scanner.check_room(count, 1, "strings")?;
        for _ in 0..count {
            if !self.is_binary {
                self.scanner.next_line();
                continue;
            }
            // The two highest bits tell whether the length takes 8, 4, 2 or 1 bytes.
            let first = self.take(1, 1)?[0];
            let more = self.take((8 >> (first >> 6)) - 1, 1)?;
            let length =
                more.iter().fold(u64::from(first & 63), |n, &byte| n << 8 | u64::from(byte));
            self.take(length as usize, 1)?;
        }
        Ok(())
    }

    /// Metadata ends at a blank line, but a component without a name is one too.
    fn skip_metadata(&mut self, width: usize) {
        if !self.scanner.accept("metadata") {
            return;
        }
        self.scanner.next_line();
        loop {
            match self.scanner.line().trim_ascii() {
                b"" => return,
                line if line.eq_ignore_ascii_case(b"component_names") => {
                    (0..width.min(self.scanner.rest().len()))
                        .for_each(|_| self.scanner.next_line());
                }
                _ => {}
            }
        }
    }
}
