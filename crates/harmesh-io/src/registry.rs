//! Choosing a format, and running it on a file or a stream.

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::files::{self, Staged};
use crate::options::check_limit;
use crate::{
    Content, Error, ErrorKind, Format, Input, Kind, Output, ReadOptions, Result, Warning,
    WarningKind, WriteOptions, Written,
};

/// A file that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// What it holds.
    pub content: Content,
    /// The [name](Format::name) of its format.
    pub format: String,
    /// What was left out or assumed.
    pub warnings: Vec<Warning>,
    /// The size of the file and of those that it refers to.
    pub bytes: u64,
    /// The canonical paths of those files.
    pub companions: Vec<std::path::PathBuf>,
}

/// The formats that can be read and written.
pub struct Registry {
    formats: Vec<Box<dyn Format>>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// The built-in formats whose cargo features are on.
    pub fn new() -> Self {
        let mut registry = Self { formats: Vec::new() };
        crate::formats::register_built_in(&mut registry);
        registry
    }

    /// Adds a format. It wins over earlier ones with the same name, extension or content.
    pub fn register(&mut self, format: impl Format + 'static) {
        self.formats.push(Box::new(format));
    }

    /// Every format, in the order of registration.
    pub fn formats(&self) -> impl DoubleEndedIterator<Item = &dyn Format> {
        self.formats.iter().map(|format| &**format)
    }

    /// The format with this name or extension, in any letter case.
    pub fn find(&self, name: &str) -> Option<&dyn Format> {
        let is = |other: &str| other.eq_ignore_ascii_case(name.trim_start_matches('.'));
        self.formats()
            .rfind(|format| is(format.name()) || format.extensions().iter().any(|e| is(e)))
    }

    /// Reads a file, and the files it refers to.
    pub fn read(&self, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
        let path = path.as_ref();
        files::read(path, options.limits.bytes)
            .and_then(|bytes| self.parse(Input::new(&bytes, Some(path), options), path))
            .map_err(|error| error.in_file(path))
    }

    /// Reads from memory. `name` appears in errors, and its extension counts if it has one.
    /// No other file is opened.
    pub fn read_bytes(&self, bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Loaded> {
        check_limit(bytes.len() as u64, options.limits.bytes, "bytes")
            .and_then(|()| self.parse(Input::new(bytes, None, options), name.as_ref()))
            .map_err(|error| error.in_file(name))
    }

    /// Reads a stream to its end, and goes on as [`read_bytes`](Self::read_bytes) does.
    pub fn read_from(&self, from: impl Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
        let bytes = files::read_stream(from, 0, options.limits.bytes);
        self.read_bytes(&bytes.map_err(|error| error.in_file(name))?, name, options)
    }

    /// The format that a file or stream called `name` would be written in, if it can hold `kind`.
    pub fn writer_for(
        &self,
        name: impl AsRef<Path>,
        kind: Kind,
        options: &WriteOptions,
    ) -> Result<&dyn Format> {
        let name = name.as_ref();
        let asked = options.format.as_deref().or_else(|| name.extension()?.to_str());
        let (error, problem) = match (asked, asked.and_then(|asked| self.find(asked))) {
            (_, Some(format)) if format.writes().contains(&kind) => {
                return options.check(format, kind).map(|()| format).map_err(|e| e.in_file(name));
            }
            (_, Some(format)) => {
                (ErrorKind::Unsupported, format!("a {kind} cannot be written as {}", format.name()))
            }
            (Some(asked), None) => (ErrorKind::UnknownFormat, format!("unknown format `{asked}`")),
            (None, None) => (ErrorKind::UnknownFormat, "no extension names the format".into()),
        };
        let able = self.extensions(|format| format.writes().contains(&kind));
        Err(Error::new(error, format!("{problem}; use one of: {able}")).in_file(name))
    }

    /// Finds out cheaply whether [`write`](Self::write) would refuse the format or the place.
    pub fn check_destination(
        &self,
        path: impl AsRef<Path>,
        kind: Kind,
        options: &WriteOptions,
    ) -> Result<()> {
        self.writer_for(&path, kind, options)?;
        files::check_writable(path)
    }

    /// Writes a file and its companions. No existing file is touched until all are complete.
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        content: &Content,
        options: &WriteOptions,
    ) -> Result<Vec<Warning>> {
        Ok(self.save(path, content, options)?.warnings)
    }

    /// Like [`write`](Self::write), and counts the bytes too.
    pub fn save(
        &self,
        path: impl AsRef<Path>,
        content: &Content,
        options: &WriteOptions,
    ) -> Result<Written> {
        let path = path.as_ref();
        let format = self.writer_for(path, content.kind(), options)?;
        write_files(format, path, content, options).map_err(|error| error.in_file(path))
    }

    /// Writes to a stream, without companion files. `name` appears in errors, and its extension
    /// picks the format unless `options` does.
    pub fn write_to(
        &self,
        to: impl Write,
        name: &str,
        content: &Content,
        options: &WriteOptions,
    ) -> Result<Vec<Warning>> {
        Ok(self.save_to(to, name, content, options)?.warnings)
    }

    /// Like [`write_to`](Self::write_to), and counts the bytes too.
    pub fn save_to(
        &self,
        mut to: impl Write,
        name: &str,
        content: &Content,
        options: &WriteOptions,
    ) -> Result<Written> {
        let format = self.writer_for(name, content.kind(), options)?;
        let mut output = Output::new(&mut to, format.name(), None, options);
        let written = write_adjusted(format, content, &mut output);
        let finished = written.and_then(|()| output.finish());
        Ok(finished.map_err(|error| error.in_file(name))?.1)
    }

    fn parse(&self, mut input: Input, name: &Path) -> Result<Loaded> {
        if input.bytes().is_empty() {
            return Err(Error::malformed("the file is empty"));
        }
        let format = self.reader_for(&mut input, name)?;
        let content = contained(|| read_checked(format, &mut input))?;
        let bytes = input.bytes_read();
        let companions = input.companions.into_keys().collect();
        Ok(Loaded {
            content,
            format: format.name().into(),
            warnings: input.warnings.0,
            bytes,
            companions,
        })
    }

    fn reader_for(&self, input: &mut Input, name: &Path) -> Result<&dyn Format> {
        let unknown = |problem: String| {
            let able = self.extensions(|format| !format.reads().is_empty());
            Error::new(ErrorKind::UnknownFormat, format!("{problem}; these can be read: {able}"))
        };
        if let Some(asked) = &input.options().format {
            return self.find(asked).ok_or_else(|| unknown(format!("unknown format `{asked}`")));
        }
        let bytes = input.bytes();
        let named = self.named_by(name);
        if let Some(format) = named.filter(|format| format.recognizes(bytes)) {
            return Ok(format);
        }
        if named.is_none() && is_dicom(bytes, name) {
            return Err(Error::unsupported(
                "this is DICOM, which is not read; convert the series to NIfTI with dcm2niix, \
                 or save it as NRRD from 3D Slicer",
            ));
        }
        let recognized = self.formats().rfind(|format| format.recognizes(bytes));
        match (named, recognized) {
            // A format that cannot recognise its own files is still trusted with its extension.
            (Some(named), Some(found)) if !can_read(named, input.trial()) => {
                let message = format!("named as {}, but read as {}", named.name(), found.name());
                input.warn(WarningKind::Assumed, message);
                Ok(found)
            }
            (Some(format), _) | (None, Some(format)) => Ok(format),
            (None, None) => Err(unknown("neither name nor content is of a known format".into())),
        }
    }

    /// The format of a file's extension, which may have two parts, as in `.nii.gz`.
    fn named_by(&self, name: &Path) -> Option<&dyn Format> {
        let last = name.extension()?.to_str()?;
        let inner = Path::new(name.file_stem()?).extension().and_then(|inner| inner.to_str());
        inner.and_then(|inner| self.find(&format!("{inner}.{last}"))).or_else(|| self.find(last))
    }

    fn extensions(&self, able: impl Fn(&dyn Format) -> bool) -> String {
        let formats = self.formats().filter(|&format| able(format));
        formats.flat_map(|format| format.extensions()).copied().collect::<Vec<_>>().join(", ")
    }
}

/// Old DICOM files lack the mark after the preamble, and many new ones an extension.
fn is_dicom(bytes: &[u8], name: &Path) -> bool {
    let is_named = |found: &std::ffi::OsStr| {
        ["dcm", "dicom", "ima"].iter().any(|extension| found.eq_ignore_ascii_case(extension))
    };
    bytes.get(128..132) == Some(b"DICM") || name.extension().is_some_and(is_named)
}

fn can_read(format: &dyn Format, mut input: Input) -> bool {
    contained(|| read_checked(format, &mut input)).is_ok()
}

fn read_checked(format: &dyn Format, input: &mut Input) -> Result<Content> {
    let content = format.read(input)?;
    if let Ok(scene) = content.scene() {
        scene.check_not_empty()?;
    }
    Ok(content)
}

/// Writes `content` with the scale and the texture size applied, so that no format need know them.
fn write_adjusted(format: &dyn Format, content: &Content, output: &mut Output) -> Result<()> {
    contained(|| match (content.scene(), output.options()) {
        (Err(_), _) | (_, WriteOptions { scale: None, texture_size: None, .. }) => {
            format.write(content, output)
        }
        (Ok(scene), _) => format.write(&scene.clone().adjusted(output)?.into(), output),
    })
}

fn write_files(
    format: &dyn Format,
    path: &Path,
    content: &Content,
    options: &WriteOptions,
) -> Result<Written> {
    let mut main = Staged::create(path)?;
    let stem = path.file_stem().filter(|_| main.is_file()).map(|s| s.to_string_lossy().into());
    let mut output = Output::new(main.file(), format.name(), stem, options);
    write_adjusted(format, content, &mut output)?;
    let (companions, written) = output.finish()?;
    let staged = companions.iter().map(|(name, bytes)| {
        let path = path.with_file_name(name);
        Staged::with_bytes(&path, bytes).map_err(|error| error.in_file(path))
    });
    let mut staged = staged.collect::<Result<Vec<_>>>()?;
    // The main file goes last, so that it never refers to a companion that is not there yet.
    staged.push(main);
    files::commit(staged)?;
    Ok(written)
}

/// The last line of defence against a panic in a third-party codec or a registered format.
fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let why = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason");
        Err(Error::malformed(format!("the format's code gave up on this data: {why}")))
    })
}
