//! The header, which declares the elements and their properties.

use harmesh_mesh::Storage;

use crate::numbers::Endian;
use crate::text::{self, Scanner};
use crate::{Result, Space};

/// Each type with its old and its new name.
pub(super) const TYPES: [(Storage, &str, &str); 10] = [
    (Storage::I8, "char", "int8"),
    (Storage::U8, "uchar", "uint8"),
    (Storage::I16, "short", "int16"),
    (Storage::U16, "ushort", "uint16"),
    (Storage::I32, "int", "int32"),
    (Storage::U32, "uint", "uint32"),
    (Storage::I64, "long", "int64"),
    (Storage::U64, "ulong", "uint64"),
    (Storage::F32, "float", "float32"),
    (Storage::F64, "double", "float64"),
];

#[derive(Default)]
pub(super) struct Header {
    /// None for text.
    pub(super) endian: Option<Endian>,
    pub(super) elements: Vec<Element>,
    pub(super) textures: Vec<String>,
    pub(super) space: Option<Space>,
}

pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<Property>,
}

pub(super) struct Property {
    pub(super) name: String,
    pub(super) storage: Storage,
    /// The type of the length, if this is a list.
    pub(super) length: Option<Storage>,
}

impl Element {
    /// The place of the property that has one of `names`, and is a list or not.
    pub(super) fn find(&self, names: &[&str], list: bool) -> Option<usize> {
        let named = |p: &Property| names.iter().any(|name| p.name.eq_ignore_ascii_case(name));
        self.properties.iter().position(|p| named(p) && p.length.is_some() == list)
    }
}

/// Reads the header, and leaves `scanner` at the first byte of the data.
pub(super) fn parse(scanner: &mut Scanner) -> Result<Header> {
    scanner.expect("ply")?;
    let uses_bare_cr = scanner.rest().starts_with(b"\r") && !scanner.rest().starts_with(b"\r\n");
    let mut header = Header::default();
    loop {
        scanner.skip_space();
        if scanner.accept("end_header") {
            break;
        } else if scanner.accept("format") {
            header.endian = encoding(scanner)?;
        } else if scanner.accept("element") {
            let (name, count) = (name(scanner)?.to_ascii_lowercase(), scanner.count()?);
            header.elements.push(Element { name, count, properties: Vec::new() });
        } else if scanner.accept("property") {
            let element = header.elements.last_mut();
            let element = element.ok_or_else(|| scanner.error("a property is in no element"))?;
            element.properties.push(property(scanner)?);
        } else if scanner.accept("comment") || scanner.accept("obj_info") {
            if scanner.skip_blanks() && scanner.accept("TextureFile") {
                header.textures.push(text::string(scanner.phrase()).into_owned());
            } else {
                header.space = header.space.or(Space::marked_in(scanner.phrase()));
            }
        } else if !scanner.rest().first().is_some_and(|&c| c.is_ascii_alphabetic() || c == b'#') {
            return Err(scanner.expected("`end_header`"));
        }
        scanner.next_line();
    }
    // Binary data may start with a line feed, which is no part of a bare carriage return.
    if !(uses_bare_cr && scanner.take(b'\r')) {
        scanner.next_line();
    }
    Ok(header)
}

fn encoding(scanner: &mut Scanner) -> Result<Option<Endian>> {
    if scanner.accept("ascii") {
        Ok(None)
    } else if scanner.accept("binary_little_endian") {
        Ok(Some(Endian::Little))
    } else if scanner.accept("binary_big_endian") {
        Ok(Some(Endian::Big))
    } else {
        Err(scanner.expected("`ascii`, `binary_little_endian` or `binary_big_endian`"))
    }
}

fn name(scanner: &mut Scanner) -> Result<String> {
    let word = scanner.word().ok_or_else(|| scanner.expected("a name"))?;
    Ok(text::string(word).into_owned())
}

fn property(scanner: &mut Scanner) -> Result<Property> {
    let length = scanner.accept("list").then(|| storage(scanner)).transpose()?;
    Ok(Property { length, storage: storage(scanner)?, name: name(scanner)? })
}

fn storage(scanner: &mut Scanner) -> Result<Storage> {
    let found = TYPES.iter().find(|(_, old, new)| scanner.accept(old) || scanner.accept(new));
    found.map(|(storage, ..)| *storage).ok_or_else(|| scanner.expected("a number type"))
}
