//! Content as bytes that leave nothing out, for sending it to another process.
//!
//! Every file format loses something, so this writes each field in turn. A type takes part by
//! naming its fields in [`packed!`], and a field that is not named there does not compile.

mod geometry;
mod values;

use std::any::Any;
use std::collections::HashMap;

use crate::{Content, Error, Result};

/// The fields change from release to release, so only the same one reads a snapshot.
const HEADER: &str = concat!("harmesh snapshot ", env!("CARGO_PKG_VERSION"), "\n");

impl Content {
    /// All of it as bytes, with its images, node tree and animations. They are for another process
    /// with the same release of this crate, and not for keeping.
    ///
    /// ```
    /// use harmesh_io::Content;
    ///
    /// let sent = Content::from(harmesh_mesh::shapes::cube(1));
    /// let received = Content::from_snapshot(&sent.to_snapshot())?;
    /// assert_eq!(received.scene()?.mesh(), sent.scene()?.mesh());
    /// # Ok::<(), harmesh_io::Error>(())
    /// ```
    pub fn to_snapshot(&self) -> Vec<u8> {
        let mut packer = Packer { bytes: HEADER.into(), shared: HashMap::new() };
        self.pack(&mut packer);
        packer.bytes
    }

    /// The reverse of [`to_snapshot`](Self::to_snapshot). Bytes that are cut short or of another
    /// release are refused. They are checked less than a file is, so take none from a stranger.
    pub fn from_snapshot(bytes: &[u8]) -> Result<Self> {
        let rest = bytes.strip_prefix(HEADER.as_bytes()).ok_or_else(|| {
            Error::unsupported(format!("this is no {}; use one release throughout", HEADER.trim()))
        })?;
        let mut unpacker = Unpacker { rest, shared: Vec::new() };
        let content = Self::unpack(&mut unpacker).filter(|_| unpacker.rest.is_empty());
        content.ok_or_else(|| Error::malformed("the snapshot is damaged or truncated"))
    }
}

pub(crate) trait Pack: Sized {
    fn pack(&self, to: &mut Packer);

    /// `None` if the bytes are not what [`pack`](Self::pack) wrote.
    fn unpack(from: &mut Unpacker) -> Option<Self>;
}

pub(crate) struct Packer {
    bytes: Vec<u8>,
    /// The number of each value behind an `Arc` that has been packed, by its address.
    shared: HashMap<usize, usize>,
}

pub(crate) struct Unpacker<'a> {
    rest: &'a [u8],
    shared: Vec<Box<dyn Any>>,
}

/// Implements [`Pack`] for a struct by its fields, or for an enum by its variants. A variant's
/// field is given a name, as in `Mask(cutoff)`.
macro_rules! packed {
    (struct $name:ty { $($field:ident),* $(,)? }) => {
        impl crate::snapshot::Pack for $name {
            fn pack(&self, to: &mut crate::snapshot::Packer) {
                $(crate::snapshot::Pack::pack(&self.$field, to);)*
            }

            fn unpack(from: &mut crate::snapshot::Unpacker) -> Option<Self> {
                Some(Self { $($field: crate::snapshot::Pack::unpack(from)?),* })
            }
        }
    };
    (enum $name:ty { $($variant:ident $(($field:ident))?),* $(,)? } $(else $other:expr)?) => {
        impl crate::snapshot::Pack for $name {
            fn pack(&self, to: &mut crate::snapshot::Packer) {
                match self {
                    $(Self::$variant $(($field))? => {
                        crate::snapshot::Pack::pack(&String::from(stringify!($variant)), to);
                        $(crate::snapshot::Pack::pack($field, to);)?
                    })*
                    $(_ => crate::snapshot::Pack::pack(&String::from($other), to),)?
                }
            }

            fn unpack(from: &mut crate::snapshot::Unpacker) -> Option<Self> {
                Some(match &*<String as crate::snapshot::Pack>::unpack(from)? {
                    $(stringify!($variant) => {
                        $(let $field = crate::snapshot::Pack::unpack(from)?;)?
                        Self::$variant $(($field))?
                    })*
                    _ => return None,
                })
            }
        }
    };
}
pub(crate) use packed;

#[cfg(feature = "grids")]
packed!(
    enum Content {
        Scene(scene),
        Grid(grid),
        Terrain(terrain),
    }
);
#[cfg(not(feature = "grids"))]
packed!(
    enum Content {
        Scene(scene),
    }
);
