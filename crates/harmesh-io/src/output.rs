//! What a format is given to write to.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use harmesh_mesh::{Attribute, Role};

use crate::warning::Warnings;
use crate::{Result, Scene, Warning, WarningKind, WriteOptions};

/// Large enough that system calls vanish from a profile.
const BUFFER_BYTES: usize = 1 << 16;

/// A part of a [`Scene`], other than triangles and attributes, that a format may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// Polylines.
    Curves,
    /// Materials with their names, base colours and base colour textures.
    Materials,
    /// What materials have beyond base colours and their textures.
    MaterialLibrary,
    /// The names of groups.
    GroupNames,
    /// Arrays that belong to the whole data set.
    FieldData,
    /// Coarser [levels of detail](Scene::with_levels).
    Levels,
    /// The mark that tells 3D Slicer that the coordinates are not in LPS, as it assumes.
    Space,
}

/// Files to be written beside the main one, by name.
pub(crate) type Companions = Vec<(String, Vec<u8>)>;

/// A file that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// What was left out or changed.
    pub warnings: Vec<Warning>,
    /// The size of the file and its companions.
    pub bytes: u64,
}

struct Counted<'a> {
    writer: &'a mut dyn Write,
    bytes: u64,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).inspect(|&count| self.bytes += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// A buffered writer that also takes companion files and warnings.
pub struct Output<'a> {
    writer: BufWriter<Counted<'a>>,
    format: &'a str,
    /// The file's name without its extension; None for a stream.
    stem: Option<String>,
    options: &'a WriteOptions,
    companions: Companions,
    warnings: Warnings,
}

impl<'a> Output<'a> {
    pub(crate) fn new(
        writer: &'a mut dyn Write,
        format: &'a str,
        stem: Option<String>,
        options: &'a WriteOptions,
    ) -> Self {
        let writer = BufWriter::with_capacity(BUFFER_BYTES, Counted { writer, bytes: 0 });
        let (companions, warnings) = Default::default();
        Self { writer, format, stem, options, companions, warnings }
    }

    pub(crate) fn finish(mut self) -> Result<(Companions, Written)> {
        self.writer.flush()?;
        let beside: usize = self.companions.iter().map(|(_, bytes)| bytes.len()).sum();
        let bytes = self.writer.get_ref().bytes + beside as u64;
        Ok((self.companions, Written { warnings: self.warnings.0, bytes }))
    }

    /// The caller's settings.
    pub fn options(&self) -> &'a WriteOptions {
        self.options
    }

    /// Tells the user of something left out or changed.
    pub fn warn(&mut self, kind: WarningKind, message: impl Display) {
        self.warnings.add(kind, message);
    }

    /// Adds a file beside the main one, named after it with `suffix` in place of the extension,
    /// and returns that name. A stream has no companions, and gives None.
    pub fn companion(&mut self, suffix: &str, bytes: Vec<u8>) -> Option<String> {
        // Several formats end a name at a space or a `#`, and a separator would leave the folder.
        let unsafe_in_name = |c: char| c.is_whitespace() || c.is_control() || "/\\#:".contains(c);
        let name = format!("{}{suffix}", self.stem.as_ref()?).replace(unsafe_in_name, "_");
        self.companions.push((name.clone(), bytes));
        Some(name)
    }

    /// Warns of everything in `scene` but its triangles, the `features` and the attributes for
    /// which `written` holds.
    pub fn warn_unwritten(
        &mut self,
        scene: &Scene,
        features: &[Feature],
        written: impl Fn(&Attribute) -> bool,
    ) {
        // The groups of a label map say the same in their names, and are warned of if they are lost.
        let is_named = |name: &str| name.starts_with("label-");
        let has_label_names = !scene.groups.is_empty() && scene.group_names().all(is_named);
        let is_lost = |a: &&Attribute| !(written(a) || has_label_names && a.name == "label");
        let unwritten = scene.mesh().attributes().iter().filter(is_lost);
        self.warn_all_dropped(unwritten.map(describe).chain(scene.features_beyond(features)));
    }

    /// One warning that names each thing once.
    pub(crate) fn warn_all_dropped(&mut self, names: impl IntoIterator<Item = String>) {
        let mut lost = Vec::new();
        for what in names {
            if !lost.contains(&what) {
                lost.push(what);
            }
        }
        if !lost.is_empty() {
            self.warn_dropped(lost.join(", "));
        }
    }

    pub(crate) fn warn_dropped(&mut self, what: impl Display) {
        self.warn(WarningKind::Dropped, format!("left out of the {} file: {what}", self.format));
    }
}

pub(crate) fn describe(attribute: &Attribute) -> String {
    let name = &attribute.name;
    match attribute.role {
        Role::Normal => format!("normals `{name}`"),
        Role::Tangent => "tangents".into(),
        Role::TexCoord => format!("texture coordinates `{name}`"),
        Role::Color => format!("colours `{name}`"),
        Role::Material => "materials".into(),
        Role::Group => "groups".into(),
        Role::Joints | Role::Weights => "skins".into(),
        Role::Morph => "morph targets".into(),
        _ => format!("array `{name}`"),
    }
}

impl Write for Output<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
