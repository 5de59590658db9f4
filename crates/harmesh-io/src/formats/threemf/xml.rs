//! The elements of a stream of XML, one at a time. A model's text is many times the size of its
//! mesh, so it is never all in memory.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};

use crate::options::check_limit;
use crate::text::{self, quoted};
use crate::{Error, Result};

pub(super) struct Xml<'a> {
    reader: quick_xml::Reader<&'a mut dyn BufRead>,
    /// How many elements are open.
    depth: usize,
    deepest: usize,
}

impl<'a> Xml<'a> {
    pub(super) fn new(stream: &'a mut dyn BufRead, deepest: usize) -> Self {
        let mut reader = quick_xml::Reader::from_reader(stream);
        reader.config_mut().trim_text_start = true;
        reader.config_mut().expand_empty_elements = true;
        Self { reader, depth: 0, deepest }
    }

    /// Calls `visit` for each element directly within the one that was opened last. What `visit`
    /// does not go into is passed over.
    pub(super) fn children(
        &mut self,
        mut visit: impl FnMut(&mut Self, &Tag) -> Result<()>,
    ) -> Result<()> {
        let (own, mut buffer) = (self.depth, Vec::new());
        loop {
            buffer.clear();
            match self.reader.read_event_into(&mut buffer).map_err(Error::malformed)? {
                Event::Start(start) => {
                    self.depth += 1;
                    check_limit(self.depth as u64, self.deepest as u64, "nested elements")?;
                    if self.depth == own + 1 {
                        visit(self, &Tag(start))?;
                    }
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    if self.depth < own {
                        return Ok(());
                    }
                }
                Event::Eof if self.depth == 0 => return Ok(()),
                Event::Eof => {
                    return Err(Error::malformed("the XML ends early; it may be truncated"));
                }
                _ => {}
            }
        }
    }

    /// Like [`children`](Self::children), for the elements of one name.
    pub(super) fn each(
        &mut self,
        name: &str,
        mut visit: impl FnMut(&Tag) -> Result<()>,
    ) -> Result<()> {
        self.children(|_, tag| if tag.name() == name.as_bytes() { visit(tag) } else { Ok(()) })
    }
}

/// The start of an element. Names are without their prefixes, which each file chooses for itself.
pub(super) struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub(super) fn name(&self) -> &[u8] {
        self.0.local_name().into_inner()
    }

    /// Some attributes, found in one pass.
    pub(super) fn values<const N: usize>(&self, keys: [&'static str; N]) -> Result<[Value<'_>; N]> {
        let mut values = keys.map(|key| Value { key, raw: None });
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(Error::malformed)?;
            let key = attribute.key.local_name().into_inner();
            if let Some(value) = values.iter_mut().find(|value| value.key.as_bytes() == key) {
                // An attribute without a prefix wins over an extension's of the same name.
                if value.raw.is_none() || attribute.key.prefix().is_none() {
                    value.raw = Some(attribute.value);
                }
            }
        }
        Ok(values)
    }

    /// The namespace that this element gives to a prefix.
    pub(super) fn namespace(&self, prefix: &str) -> Option<String> {
        let found = self.0.try_get_attribute(format!("xmlns:{prefix}")).ok()??;
        Some(text::string(&found.value).into_owned())
    }
}

/// An attribute, which may be missing.
pub(super) struct Value<'a> {
    key: &'static str,
    raw: Option<Cow<'a, [u8]>>,
}

impl Value<'_> {
    pub(super) fn text(&self) -> Option<String> {
        let raw = text::string(self.raw.as_ref()?);
        Some(quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), Into::into))
    }

    /// Says that it is missing, or else that it is not what is `wanted`.
    #[cold]
    pub(super) fn error(&self, wanted: &str) -> Error {
        Error::malformed(match &self.raw {
            Some(raw) => format!("`{}` is {}, and must be {wanted}", self.key, quoted(raw)),
            None => format!("`{}` is missing", self.key),
        })
    }

    pub(super) fn real(&self) -> Result<f64> {
        self.raw.as_deref().and_then(finite).ok_or_else(|| self.error("a finite number"))
    }

    pub(super) fn index(&self) -> Result<u32> {
        self.raw.as_deref().and_then(whole).ok_or_else(|| self.error("a whole number from 0"))
    }

    pub(super) fn optional_index(&self) -> Result<Option<u32>> {
        self.raw.as_ref().filter(|raw| !raw.is_empty()).map(|_| self.index()).transpose()
    }

    pub(super) fn reals(&self) -> Result<Vec<f64>> {
        self.words().map(finite).collect::<Option<_>>().ok_or_else(|| self.error("finite numbers"))
    }

    pub(super) fn indices(&self) -> Result<Vec<u32>> {
        self.words().map(whole).collect::<Option<_>>().ok_or_else(|| self.error("whole numbers"))
    }

    fn words(&self) -> impl Iterator<Item = &[u8]> {
        let words = self.raw.as_deref().unwrap_or_default().split(u8::is_ascii_whitespace);
        words.filter(|word| !word.is_empty())
    }

    /// `#RRGGBB` or `#RRGGBBAA`.
    pub(super) fn color(&self) -> Result<[u8; 4]> {
        let parse = |text: String| {
            let digits = text.trim().strip_prefix('#')?;
            let number = u32::from_str_radix(digits, 16).ok()?;
            match digits.len() {
                6 => Some((number << 8 | 0xFF).to_be_bytes()),
                8 => Some(number.to_be_bytes()),
                _ => None,
            }
        };
        self.text().and_then(parse).ok_or_else(|| self.error("a colour such as #20A0FF"))
    }
}

/// No writer groups thousands here, so a comma is a decimal one.
fn finite(word: &[u8]) -> Option<f64> {
    let with_point = || text::string(word).trim().replacen(',', ".", 1).parse().ok();
    fast_float2::parse(word).ok().or_else(with_point).filter(|x: &f64| x.is_finite())
}

fn whole(word: &[u8]) -> Option<u32> {
    str::from_utf8(word.trim_ascii()).ok()?.parse().ok()
}
