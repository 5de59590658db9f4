//! What a format is given to read.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::options::check_limit;
use crate::warning::Warnings;
use crate::{Error, ErrorKind, ReadOptions, Result, WarningKind, files, text};

/// A file's bytes, the way to the files it refers to, and a place for warnings.
#[derive(Debug)]
pub struct Input<'a> {
    bytes: &'a [u8],
    /// None for a stream.
    path: Option<&'a Path>,
    options: &'a ReadOptions,
    reserved: u64,
    /// The size of each file that has been read beside it.
    pub(crate) companions: BTreeMap<PathBuf, usize>,
    pub(crate) warnings: Warnings,
}

impl<'a> Input<'a> {
    pub(crate) fn new(bytes: &'a [u8], path: Option<&'a Path>, options: &'a ReadOptions) -> Self {
        let (companions, warnings) = Default::default();
        Self { bytes, path, options, reserved: 0, companions, warnings }
    }

    /// The size of the file and of those read beside it.
    pub(crate) fn bytes_read(&self) -> u64 {
        (self.bytes.len() + self.companions.values().sum::<usize>()) as u64
    }

    /// The same file, for an attempt whose warnings do not count.
    pub(crate) fn trial(&self) -> Self {
        Self::new(self.bytes, self.path, self.options)
    }

    /// The whole file.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The whole file as text, from UTF-8, UTF-16, UTF-32 or Windows-1252, without a byte-order
    /// mark.
    pub fn text(&self) -> Cow<'a, str> {
        match text::narrow(self.bytes) {
            Cow::Borrowed(bytes) => text::string(bytes),
            Cow::Owned(bytes) => Cow::Owned(text::string(&bytes).into_owned()),
        }
    }

    /// The caller's settings.
    pub fn options(&self) -> &'a ReadOptions {
        self.options
    }

    /// Tells the user of something left out or assumed.
    pub fn warn(&mut self, kind: WarningKind, message: impl Display) {
        self.warnings.add(kind, message);
    }

    /// Counts `count` items of `size` bytes against [`Limits::bytes`](crate::Limits::bytes), and
    /// returns the product. Call it before making room for a number that the file only claims.
    pub fn reserve(&mut self, count: usize, size: usize) -> Result<usize> {
        let bytes = count.saturating_mul(size);
        self.reserved = self.reserved.saturating_add(bytes as u64);
        check_limit(self.reserved, self.options.limits.bytes, "bytes of data")?;
        Ok(bytes)
    }

    /// Reads a file that this one refers to. It must be in this file's folder or below, unless
    /// [`ReadOptions::allow_outside`] is set.
    pub fn companion(&mut self, reference: &str) -> Result<Vec<u8>> {
        let Some(path) = self.path else {
            let cause = format!("`{reference}` cannot be found, as a stream has no folder");
            return Err(Error::new(ErrorKind::Io(std::io::ErrorKind::NotFound), cause));
        };
        let found = files::resolve(files::folder_of(path), reference, self.options.allow_outside)?;
        let bytes = files::read(&found, self.options.limits.bytes)
            .map_err(|error| Error::new(error.kind(), format!("`{reference}`: {error}")))?;
        self.reserve(bytes.len(), 1)?;
        self.companions.insert(found, bytes.len());
        Ok(bytes)
    }

    /// Like [`companion`](Self::companion), for a file whose absence is only worth a warning.
    pub(crate) fn optional_companion(&mut self, what: &str, reference: &str) -> Option<Vec<u8>> {
        let found = self.companion(reference);
        let message = |error: &Error| format!("{what} is left out: {error}");
        found.inspect_err(|error| self.warn(WarningKind::MissingFile, message(error))).ok()
    }

    /// Whether the file's name has this extension, before any `.gz`.
    pub(crate) fn is_named(&self, extension: &str) -> bool {
        self.unpacked_name().is_some_and(|name| has_extension(name, extension))
    }

    /// Whether the file's name ends in `.gz`.
    pub(crate) fn is_named_gzip(&self) -> bool {
        self.path.is_some_and(|path| has_extension(path, "gz"))
    }

    fn unpacked_name(&self) -> Option<&'a Path> {
        let name =
            if self.is_named_gzip() { self.path?.file_stem() } else { self.path?.file_name() };
        name.map(Path::new)
    }

    /// The file beside this one that has another extension, if there is one.
    pub(crate) fn sidecar(&mut self, extension: &str) -> Option<Vec<u8>> {
        let path = self.unpacked_name()?.with_extension(extension);
        self.companion(path.file_name()?.to_str()?).ok()
    }

    /// The file beside this one that has a further extension, if there is one.
    pub(crate) fn sidecar_after(&mut self, extension: &str) -> Option<Vec<u8>> {
        self.companion(&format!("{}.{extension}", self.path?.file_name()?.to_str()?)).ok()
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
