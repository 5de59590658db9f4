//! Files and streams. No other code touches the file system.

mod atomic;
mod reference;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use atomic::{Staged, commit};
pub use atomic::{check_writable, write_atomically};
pub(crate) use reference::resolve;

use crate::options::check_limit;
use crate::{Error, Result};

/// Reads a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    check_limit(size, limit, "bytes")?;
    read_stream(file, size as usize, limit)
}

/// Reads a stream of at most `limit` bytes, and probably `expected`.
pub(crate) fn read_stream(from: impl Read, expected: usize, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected).map_err(std::io::Error::from)?;
    from.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    check_limit(bytes.len() as u64, limit, "bytes")?;
    Ok(bytes)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Appends what `decoder` unpacks, which must be `size` bytes. Memory grows only with real data.
pub(crate) fn unpack(decoder: impl Read, size: usize, to: &mut Vec<u8>) -> Result<()> {
    let unpacked = decoder.take((size as u64).saturating_add(1)).read_to_end(to);
    let problem = match unpacked {
        Ok(found) if found == size => return Ok(()),
        Ok(found) if found > size => format!("unpacks to more than the declared {size} bytes"),
        Ok(found) => format!("unpacks to {found} of {size} bytes; the file may be truncated"),
        Err(error) => format!("is damaged or truncated: {error}"),
    };
    Err(Error::malformed(format!("the compressed data {problem}")))
}
