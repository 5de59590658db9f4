//! Finding the file that another refers to, without leaving its folder.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use crate::{Error, ErrorKind, Result};

/// The regular file that `reference` names from `folder`.
pub(crate) fn resolve(folder: &Path, reference: &str, allow_outside: bool) -> Result<PathBuf> {
    let forbidden = |why| Error::new(ErrorKind::ForbiddenReference, format!("`{reference}` {why}"));
    let outside = || forbidden("is outside the file's folder, and outside files are not allowed");
    let slashed = reference.replace('\\', "/");
    let local = slashed.strip_prefix("file://").filter(|rest| rest.starts_with('/'));
    let local = local.map_or(&*slashed, |path| if cfg!(windows) { from_drive(path) } else { path });
    if local.contains("://") || local.starts_with("//") {
        return Err(forbidden("is a network address, and nothing is fetched"));
    }
    // An absolute reference may spell the folder as the user does: through a link, or on Windows
    // without the `\\?\` of a canonical path.
    let spelled = without_dots(&std::path::absolute(folder)?);
    let folder = fs::canonicalize(folder)?;
    let path = folder.join(local);
    // Judged by its spelling first, so that the answer does not tell what exists out there.
    let plain = without_dots(&path);
    if !allow_outside && !plain.starts_with(&folder) && !plain.starts_with(spelled) {
        return Err(outside());
    }
    let Some(found) = fs::canonicalize(&path).ok().or_else(|| in_other_case(&path)) else {
        let cause = format!("`{reference}` was not found");
        return Err(Error::new(ErrorKind::Io(io::ErrorKind::NotFound), cause));
    };
    if !allow_outside && !found.starts_with(&folder) {
        return Err(outside());
    }
    if !found.is_file() {
        return Err(forbidden("is not a regular file"));
    }
    Ok(found)
}

/// `C:/a` for the `/C:/a` of a `file:` address.
fn from_drive(path: &str) -> &str {
    let has_drive =
        matches!(path.as_bytes(), [b'/', drive, b':', ..] if drive.is_ascii_alphabetic());
    &path[usize::from(has_drive)..]
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(component);
        }
    }
    plain
}

/// Files made on Windows often spell a name in another case than the file has.
fn in_other_case(path: &Path) -> Option<PathBuf> {
    let wanted = path.file_name()?;
    let entries = fs::read_dir(path.parent()?).ok()?.flatten();
    let matches = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(wanted));
    fs::canonicalize(matches.map(|entry| entry.path()).min()?).ok()
}
