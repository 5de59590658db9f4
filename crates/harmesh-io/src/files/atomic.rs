//! Writing beside the destination and renaming, so that a failure damages nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use super::folder_of;
use crate::{Error, ErrorKind, Result};

/// Replaces the file at `path` with `bytes`, or leaves it as it was.
pub fn write_atomically(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    let staged = Staged::with_bytes(path.as_ref(), bytes);
    staged.and_then(|staged| commit(vec![staged])).map_err(|error| error.in_file(path))
}

/// Finds out whether a file could be written at `path`, and leaves nothing behind.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    // Opening and closing a named pipe would tell its reader that the data has ended.
    if is_device(path.as_ref()) {
        return Ok(());
    }
    Staged::create(path.as_ref()).map(drop).map_err(|error| error.in_file(path))
}

fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A file on its way to a destination. Dropping it leaves the destination as it was.
pub(crate) struct Staged {
    file: File,
    /// None for a device or a pipe, which is written directly.
    temporary: Option<PathBuf>,
    destination: PathBuf,
}

impl Staged {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        if is_device(path) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { file, temporary: None, destination: path.into() });
        }
        // Writing through a link replaces the file it points to, and keeps the link.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let permissions = existing_permissions(&destination)?;
        let (file, temporary) = create_in(folder_of(&destination))?;
        let staged = Self { file, temporary: Some(temporary), destination };
        if let Some(permissions) = permissions {
            // Some file systems have no permissions, which is no reason to give up.
            staged.file.set_permissions(permissions).ok();
        }
        Ok(staged)
    }

    pub(crate) fn with_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut staged = Self::create(path)?;
        staged.file.write_all(bytes)?;
        Ok(staged)
    }

    pub(crate) fn file(&mut self) -> &mut File {
        &mut self.file
    }

    pub(crate) fn is_file(&self) -> bool {
        self.temporary.is_some()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            fs::remove_file(temporary).ok();
        }
    }
}

/// Moves the files to their destinations, in order.
pub(crate) fn commit(files: Vec<Staged>) -> Result<()> {
    // Some file systems report a full disk only here, and an old file must outlive that.
    for staged in files.iter().filter(|staged| staged.is_file() && staged.destination.exists()) {
        staged.file.sync_data().or_else(unless_refused)?;
    }
    for mut staged in files {
        if let Some(temporary) = &staged.temporary {
            fs::rename(temporary, &staged.destination)?;
            staged.temporary = None;
        }
    }
    Ok(())
}

/// Passes over the answer of a file system that cannot flush at all, as a network share on macOS.
fn unless_refused(error: io::Error) -> io::Result<()> {
    /// The codes for "not supported" that have no `ErrorKind`: `ERROR_INVALID_FUNCTION` and
    /// `ERROR_NOT_SUPPORTED`, or `ENOTTY` and Apple's `ENOTSUP`.
    const CODES: [i32; 2] = if cfg!(windows) { [1, 50] } else { [25, 45] };
    let is_refusal =
        matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
            || error.raw_os_error().is_some_and(|code| CODES.contains(&code));
    if is_refusal { Ok(()) } else { Err(error) }
}

/// The permissions of the file that is to be replaced, if there is one and it may be.
fn existing_permissions(path: &Path) -> Result<Option<fs::Permissions>> {
    let refuse = |kind, cause| Err(Error::new(ErrorKind::Io(kind), cause));
    let names_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        _ if names_folder || path.is_dir() => {
            refuse(io::ErrorKind::IsADirectory, "this is a folder, not a file")
        }
        Ok(found) if found.permissions().readonly() => {
            refuse(io::ErrorKind::PermissionDenied, "the file is read-only")
        }
        Ok(found) => Ok(Some(found.permissions())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error.into()),
    }
}

fn create_in(folder: &Path) -> Result<(File, PathBuf)> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    loop {
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let path = folder.join(format!(".harmesh-{}-{number}.tmp", std::process::id()));
        match File::create_new(&path) {
            Ok(file) => return Ok((file, path)),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => {
                let error = Error::from(error);
                let cause = format!("cannot write in the folder `{}`: {error}", folder.display());
                return Err(Error::new(error.kind(), cause));
            }
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Error;

    #[test]
    fn only_a_flush_that_lost_data_fails_a_write() {
        let [io_error, invalid, no_terminal, disk_full, apples_unsupported] = [5, 22, 25, 28, 45];
        let passes = |code| super::unless_refused(Error::from_raw_os_error(code)).is_ok();
        assert_eq!([invalid, no_terminal, apples_unsupported].map(passes), [true; 3]);
        assert_eq!([io_error, disk_full].map(passes), [false; 2]);
    }
}
