//! The inputs that a folder holds.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use harmesh::io::{Format, Kind, Registry};

/// A file that was found in a folder.
pub(crate) struct Found {
    /// Its path from that folder.
    pub(crate) relative: PathBuf,
    /// Whether it may be only a part of another input, as a texture is.
    pub(crate) may_be_companion: bool,
}

/// The files at any depth of `folder` that may hold one of `kinds`, in the order of their names.
/// Hidden files, links to folders and the folder of the `results` are passed over.
pub(crate) fn inputs(folder: &Path, kinds: &[Kind], results: &Path) -> Result<Vec<Found>> {
    let (registry, results) = (Registry::new(), results.canonicalize().ok());
    let (mut found, mut pending) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(inner) = pending.pop() {
        let here = folder.join(&inner);
        let entries = here.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
        for entry in entries.with_context(|| here.display().to_string())? {
            let relative = inner.join(entry.file_name());
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.extend((entry.path().canonicalize().ok() != results).then_some(relative));
            } else if let Some((format, extension)) = named_by(&registry, &relative)
                && format.reads().iter().any(|kind| kinds.contains(kind))
                && entry.path().is_file()
            {
                let may_be_companion =
                    format.reads() == [Kind::Terrain] || extension.starts_with("img");
                found.push(Found { relative, may_be_companion });
            }
        }
    }
    found.sort_by(|a, b| a.relative.cmp(&b.relative));
    Ok(found)
}

/// The format that a file's extension names, and that extension. It may have two parts, as in
/// `.nii.gz`.
pub(crate) fn named_by<'a>(
    registry: &'a Registry,
    path: &Path,
) -> Option<(&'a dyn Format, String)> {
    let last = path.extension()?.to_str()?.to_lowercase();
    let inner = Path::new(path.file_stem()?).extension().and_then(|inner| inner.to_str());
    let both = inner.map(|inner| format!("{}.{last}", inner.to_lowercase()));
    both.into_iter()
        .chain([last])
        .find_map(|extension| Some((registry.find(&extension)?, extension)))
}
