//! The elements of an XML file, up to its appended data, which is not XML.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::options::check_limit;
use crate::text::{self, Scanner};
use crate::{Error, Place, Result};

#[derive(Default)]
pub(super) struct Node {
    pub(super) name: String,
    attributes: Vec<(String, String)>,
    pub(super) children: Vec<Node>,
    /// Where the element's own text is. For appended data, it runs to the end of the file.
    pub(super) text: Vec<Range<usize>>,
    pub(super) offset: usize,
}

impl Node {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(key));
        found.map(|(_, value)| value.as_str())
    }

    pub(super) fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The arrays directly within this element.
    pub(super) fn arrays(&self) -> impl Iterator<Item = &Node> {
        self.children.iter().filter(|child| matches!(&*child.name, "DataArray" | "Array"))
    }

    /// The attribute as a count, or 0 if it is missing.
    pub(super) fn count(&self, key: &str) -> Result<usize> {
        let value = self.get(key).map(str::trim).filter(|value| !value.is_empty()).unwrap_or("0");
        let bad = || format!("`{key}` is {}, which is no count", text::quoted(value.as_bytes()));
        value.parse().map_err(|_| Error::malformed(bad()))
    }

    /// The attribute as `N` numbers, if it is there.
    pub(super) fn numbers<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        let (mut scanner, mut numbers) = (Scanner::new(value.as_bytes()), [0.0; N]);
        for number in &mut numbers {
            *number =
                scanner.next_real().map_err(|e| e.moved_to(Place::Item(format!("`{key}`"))))?;
        }
        Ok(Some(numbers))
    }

    fn new(tag: &BytesStart, offset: usize) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(Error::malformed)?;
            let raw = text::string(&attribute.value);
            // VTK itself leaves an `&` in a name as it is.
            let value =
                quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), Into::into);
            attributes.push((text::string(attribute.key.as_ref()).into_owned(), value));
        }
        let name = text::string(tag.name().as_ref()).into_owned();
        Ok(Self { name, attributes, offset, ..Self::default() })
    }
}

/// The line that has the byte at `offset`.
pub(super) fn line_at(bytes: &[u8], offset: usize) -> Place {
    let mut scanner = Scanner::new(bytes);
    scanner.seek(offset);
    scanner.place()
}

/// The outermost element.
pub(super) fn parse(bytes: &[u8], deepest: usize) -> Result<Node> {
    let mut reader = Reader::from_reader(bytes);
    reader.config_mut().expand_empty_elements = true;
    let parsed = parse_with(&mut reader, bytes.len(), deepest);
    parsed.map_err(|error| error.at(line_at(bytes, reader.buffer_position() as usize)))
}

fn parse_with(reader: &mut Reader<&[u8]>, length: usize, deepest: usize) -> Result<Node> {
    let mut open: Vec<Node> = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(Error::malformed)?;
        let end = (reader.buffer_position() as usize).min(length);
        match (event, open.last_mut()) {
            (Event::Start(tag), _) => {
                let mut node = Node::new(&tag, start)?;
                if let (true, [root]) = (node.name == "AppendedData", &mut open[..]) {
                    node.text.push(end..length);
                    root.children.push(node);
                    return Ok(std::mem::take(root));
                }
                open.push(node);
                check_limit(open.len() as u64, deepest as u64, "nested elements")?;
            }
            (Event::Text(_), Some(node)) => node.text.push(start.min(end)..end),
            (Event::End(_), Some(node)) => {
                let node = std::mem::take(node);
                open.pop();
                let Some(parent) = open.last_mut() else { return Ok(node) };
                parent.children.push(node);
            }
            (Event::Eof, Some(node)) => {
                let cause = format!("the file ends within `{}`; it may be truncated", node.name);
                return Err(Error::malformed(cause));
            }
            (Event::Eof, None) => return Err(Error::malformed("there is no XML element")),
            _ => {}
        }
    }
}
