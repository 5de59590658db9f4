//! The numbers of a `DataArray`: as text, inline base64, or appended; packed or not.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use harmesh_mesh::Storage;
use vtkio::model::{ByteOrder, IOBuffer};

use super::tree::{Node, line_at};
use crate::files::unpack;
use crate::formats::vtk::model::{TYPES, from_bits, from_bytes, from_text, integers};
use crate::numbers::Scalar;
use crate::text::{Scanner, quoted};
use crate::{Error, Input, Result};

#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// How a file's arrays are encoded.
pub(super) struct Arrays<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
    header: Storage,
    compressor: Option<Compressor>,
    appended: &'a [u8],
    is_raw: bool,
    /// Where the appended arrays start, in order.
    offsets: Vec<usize>,
}

fn truncated() -> Error {
    Error::malformed("its data ends early; the file may be truncated")
}

impl<'a> Arrays<'a> {
    pub(super) fn new(bytes: &'a [u8], root: &Node) -> Result<Self> {
        let compressor = match root.get("compressor").unwrap_or_default() {
            "" => None,
            "vtkZLibDataCompressor" => Some(Compressor::Zlib),
            "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
            "vtkLZMADataCompressor" => Some(Compressor::Lzma),
            other => return Err(Error::unsupported(format!("unknown compressor `{other}`"))),
        };
        let is_big = root.get("byte_order") == Some("BigEndian");
        let section = root.child("AppendedData");
        let tail =
            section.and_then(|node| node.text.first()).map_or(&[][..], |at| &bytes[at.clone()]);
        let mut offsets = Vec::new();
        let mut nodes = vec![root];
        while let Some(node) = nodes.pop() {
            offsets.extend(node.get("offset").and_then(|_| node.count("offset").ok()));
            nodes.extend(&node.children);
        }
        offsets.sort_unstable();
        Ok(Self {
            bytes,
            order: if is_big { ByteOrder::BigEndian } else { ByteOrder::LittleEndian },
            header: if root.get("header_type") == Some("UInt64") {
                Storage::U64
            } else {
                Storage::U32
            },
            compressor,
            appended: tail.trim_ascii_start().strip_prefix(b"_").unwrap_or_default(),
            is_raw: section.and_then(|node| node.get("encoding")) == Some("raw"),
            offsets,
        })
    }

    /// Whether the array has numbers, rather than strings.
    pub(super) fn is_numeric(node: &Node) -> bool {
        !matches!(node.get("type"), Some("String" | "Variant"))
    }

    /// The array's numbers, of which there must be `count` if that is known.
    pub(super) fn read(
        &self,
        node: &Node,
        count: Option<usize>,
        input: &mut Input,
    ) -> Result<IOBuffer> {
        let data = self.decode(node, count, input).and_then(|data| match (data.len(), count) {
            (found, Some(needed)) if found != needed => Err(wrong_length(found, needed)),
            _ => Ok(data),
        });
        data.map_err(|error| match node.get("Name") {
            Some(name) => error.in_item(format!("array `{name}`")),
            None => error.at(line_at(self.bytes, node.offset)),
        })
    }

    fn decode(&self, node: &Node, count: Option<usize>, input: &mut Input) -> Result<IOBuffer> {
        let kind = node.get("type").unwrap_or_default();
        let storage = match TYPES.iter().find(|(_, _, name, _)| name.eq_ignore_ascii_case(kind)) {
            Some((storage, ..)) => *storage,
            None if kind == "Bit" || kind == "String" => Storage::U8,
            None => {
                return Err(Error::malformed(format!("{} is no type", quoted(kind.as_bytes()))));
            }
        };
        if count == Some(0) {
            return from_bytes(&[], storage, self.order);
        }
        let text = node.text.iter().find(|&at| !self.bytes[at.clone()].trim_ascii().is_empty());
        let text = text.cloned().unwrap_or_default();
        let stored = match &*node.get("format").unwrap_or("ascii").to_ascii_lowercase() {
            "binary" => Cow::Owned(from_base64(&self.bytes[text])?),
            "appended" => self.appended_at(node.count("offset")?)?,
            _ => {
                let mut scanner = Scanner::new(&self.bytes[..text.end]);
                scanner.seek(text.start);
                return from_text(&mut scanner, storage, None);
            }
        };
        let bytes =
            self.payload(&stored, count.map(|n| n.saturating_mul(storage.size())), input)?;
        if kind == "Bit" {
            return Ok(from_bits(&bytes, count.unwrap_or(usize::MAX)));
        }
        from_bytes(&bytes, storage, self.order)
    }

    fn appended_at(&self, offset: usize) -> Result<Cow<'a, [u8]>> {
        let rest = self.appended.get(offset..).ok_or_else(truncated)?;
        if self.is_raw {
            return Ok(rest.into());
        }
        let next = self.offsets.get(self.offsets.partition_point(|&other| other <= offset));
        let own = next.and_then(|next| rest.get(..next - offset)).unwrap_or(rest);
        Ok(from_base64(own.split(|&byte| byte == b'<').next().unwrap_or_default())?.into())
    }

    /// Takes `count` of the sizes that precede an array's data.
    fn sizes(&self, rest: &mut &[u8], count: usize) -> Result<Vec<usize>> {
        let bytes =
            rest.split_off(..count.saturating_mul(self.header.size())).ok_or_else(truncated)?;
        let sizes = integers(&from_bytes(bytes, self.header, self.order)?);
        Ok(sizes.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)).collect())
    }

    /// The unpacked data after the header, which may be `most` bytes long.
    fn payload<'b>(
        &self,
        mut rest: &'b [u8],
        most: Option<usize>,
        input: &mut Input,
    ) -> Result<Cow<'b, [u8]>> {
        if rest.is_empty() && most.is_none() {
            return Ok(rest.into());
        }
        let first = self.sizes(&mut rest, 1)?[0];
        let Some(compressor) = self.compressor else {
            let bytes = rest.get(..first).ok_or_else(truncated)?;
            // Many arrays can point at the same appended bytes.
            return input.reserve(first, 1).map(|_| bytes.into());
        };
        let Some(full_blocks) = first.checked_sub(1) else { return Ok(Cow::Borrowed(&[])) };
        let header = self.sizes(&mut rest, first.saturating_add(2))?;
        // A last block of size 0 is a full one.
        let (block, last) = (header[0], if header[1] == 0 { header[0] } else { header[1] });
        let total = full_blocks.saturating_mul(block).saturating_add(last);
        if let Some(most) = most.filter(|&most| total > most) {
            let cause = format!("it would unpack to {total} bytes, where {most} are declared");
            return Err(Error::malformed(cause));
        }
        input.reserve(total, 1)?;
        let mut bytes = Vec::new();
        for (i, &packed) in header[2..].iter().enumerate() {
            let packed = rest.split_off(..packed).ok_or_else(truncated)?;
            compressor.unpack(packed, if i == full_blocks { last } else { block }, &mut bytes)?;
        }
        Ok(bytes.into())
    }
}

fn wrong_length(found: usize, needed: usize) -> Error {
    Error::malformed(format!("it has {found} values where {needed} are declared"))
}

impl Compressor {
    fn unpack(self, packed: &[u8], size: usize, to: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Zlib => unpack(flate2::bufread::ZlibDecoder::new(packed), size, to),
            Self::Lzma => {
                /// VTK's strongest setting needs a dictionary of 64 MiB.
                const MOST_KIB: u32 = 128 << 10;
                unpack(lzma_rust2::XzReader::new_mem_limit(packed, false, MOST_KIB), size, to)
            }
            Self::Lz4 => {
                /// LZ4 cannot shrink data more than this.
                const BEST_RATIO: usize = 255;
                let mut block = vec![0; size.min(packed.len().saturating_mul(BEST_RATIO))];
                let length =
                    lz4_flex::block::decompress_into(packed, &mut block).map_err(|_| {
                        Error::malformed("the compressed data is damaged, or longer than declared")
                    })?;
                unpack(&block[..length], size, to)
            }
        }
    }
}

/// A header and its data may be encoded one after the other, each with its own padding.
fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    let mut text = Cow::Borrowed(text.trim_ascii());
    if text.iter().any(u8::is_ascii_whitespace) {
        text.to_mut().retain(|byte| !byte.is_ascii_whitespace());
    }
    let mut bytes = Vec::new();
    for part in text.split(|&byte| byte == b'=') {
        let decoded = STANDARD_NO_PAD.decode_vec(part, &mut bytes);
        decoded.map_err(|_| Error::malformed("its base64 is damaged or truncated"))?;
    }
    Ok(bytes)
}
