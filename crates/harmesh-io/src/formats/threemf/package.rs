//! The zip archive, and the names of its parts.

use std::io::{BufRead, BufReader, Cursor, Read};

use foldhash::HashMap;
use zip::ZipArchive;

use super::xml::Xml;
use crate::{Error, ErrorKind, Input, Result, text};

pub(super) const RELATIONSHIPS: &str = "_rels/.rels";
/// Where nearly every file has its model.
pub(super) const USUAL_MODEL: &str = "3D/3dmodel.model";

pub(super) fn holds_a_model(bytes: &[u8]) -> bool {
    let has_model = |package: Package| package.names().any(|name| name.ends_with(".model"));
    bytes.starts_with(b"PK\x03\x04") && Package::open(bytes).is_ok_and(has_model)
}

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// The entry of each part, by its [`part_name`].
    entries: HashMap<String, usize>,
}

impl<'a> Package<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
            Error::malformed(format!("it is no zip archive, or is damaged or truncated: {error}"))
        })?;
        let entry = |(index, name)| Ok((part_name(&text::string(name))?, index));
        let entries = archive.file_names_raw().enumerate().map(entry).collect::<Result<_>>()?;
        Ok(Self { archive, entries })
    }

    /// The names of the parts, in no order.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// The name of the part that says what to build.
    pub(super) fn root(&mut self, input: &mut Input) -> Result<String> {
        let mut root = None;
        if self.entries.contains_key(RELATIONSHIPS) {
            self.parse(RELATIONSHIPS, input, |xml, _| {
                xml.children(|xml, _| {
                    xml.each("Relationship", |tag| {
                        let [kind, target] = tag.values(["Type", "Target"])?;
                        if root.is_none() && kind.text().is_some_and(|k| k.ends_with("/3dmodel")) {
                            root = target.text();
                        }
                        Ok(())
                    })
                })
            })?;
        }
        part_name(root.as_deref().unwrap_or(USUAL_MODEL))
    }

    /// Hands the XML of a part to `parse`.
    pub(super) fn parse<T>(
        &mut self,
        name: &str,
        input: &mut Input,
        parse: impl FnOnce(&mut Xml, &mut Input) -> Result<T>,
    ) -> Result<T> {
        let deepest = input.options().limits.depth;
        self.unpack(name, input, |stream, input| parse(&mut Xml::new(stream, deepest), input))
    }

    pub(super) fn bytes(&mut self, name: &str, input: &mut Input) -> Result<Vec<u8>> {
        self.unpack(name, input, |stream, _| {
            let mut bytes = Vec::new();
            stream.read_to_end(&mut bytes).map_err(Error::malformed)?;
            Ok(bytes)
        })
    }

    /// Counts a part's declared size against the limit, and lets `read` have no more than that.
    fn unpack<T>(
        &mut self,
        name: &str,
        input: &mut Input,
        read: impl FnOnce(&mut dyn BufRead, &mut Input) -> Result<T>,
    ) -> Result<T> {
        let unpack = || {
            let index = self.entries.get(name);
            let index = index.ok_or_else(|| Error::malformed("the archive has no such part"))?;
            let entry = self.archive.by_index(*index).map_err(Error::malformed)?;
            let size = entry.size();
            input.reserve(usize::try_from(size).unwrap_or(usize::MAX), 1)?;
            let mut stream = BufReader::new(entry.take(size.saturating_add(1)));
            let found = read(&mut stream, input);
            if stream.get_ref().limit() == 0 {
                let cause = format!("it unpacks to more than the declared {size} bytes");
                return Err(Error::malformed(cause));
            }
            found
        };
        unpack().map_err(|error| Error::new(error.kind(), error).in_item(format!("`{name}`")))
    }
}

/// One spelling for each part: from the archive's top, in lower case and without escapes.
pub(super) fn part_name(path: &str) -> Result<String> {
    let outside = || {
        let cause = format!("the path {} leaves the archive", text::quoted(path.as_bytes()));
        Error::new(ErrorKind::ForbiddenReference, cause)
    };
    let plain = text::percent_decoded(path.as_bytes()).to_lowercase();
    let mut steps = Vec::new();
    for (place, step) in plain.split(['/', '\\']).enumerate() {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop().ok_or_else(outside)?,
            // A scheme, or a drive.
            _ if place == 0 && step.ends_with(':') => return Err(outside()),
            _ => steps.push(step),
        }
    }
    Ok(steps.join("/"))
}
