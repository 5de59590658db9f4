//! A surface of any kind, with all that its file says about it.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::error::{Error, Result};
use super::field::{Field, Selection};
use super::note::Note;
use super::opened::Opened;
use super::reference::Reference;
use super::volume;
use crate::io::{Content, ReadOptions, Registry, Scene, Warning, WriteOptions};
use crate::measure::enclosed_volume;
use crate::mesh::{RepairOptions, Repairs, repair_with};
use crate::remesh::Length;
use crate::sdf::{Grid, GridTarget, bake};
use crate::{Control, Mesh, Target};

/// A scene of meshes, or the surface of a volume, a height map or a formula.
///
/// No job changes a model, and clones share their data.
#[derive(Clone)]
pub struct Model {
    body: Body,
    warnings: Vec<Warning>,
}

#[derive(Clone)]
enum Body {
    /// Always a scene, in the form that formats write.
    Scene(Arc<Content>),
    Field(Arc<Field>),
}

impl Model {
    /// Reads a file of any built-in format, or parses `sdf:FORMULA` or `height:FORMULA`.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        Self::new(Opened::open(source, &ReadOptions::default())?, &Selection::default())
    }

    /// The selected surface of an [`Opened`] source, of what a [`Registry`] has read, or of
    /// [`Content`] made in memory.
    pub fn new(source: impl Into<Opened>, selection: &Selection) -> Result<Self> {
        Ok(match source.into() {
            Opened::Sdf(formula) => Field::new(formula, selection.bounds).into(),
            Opened::Height(heights) => Field::of_heights(heights, selection.bounds).into(),
            Opened::Content { content, warnings, .. } => {
                let model = match content {
                    Content::Scene(scene) => scene.into(),
                    Content::Grid(grid) => Field::of_grid(grid, selection)?.into(),
                    Content::Terrain(terrain) => Field::of_terrain(terrain, selection)?.into(),
                    other => return Err(Error::NoSurface(other.kind())),
                };
                Self { warnings, ..model }
            }
        })
    }

    /// The scene, unless the model is a volume, a height map or a formula.
    pub fn scene(&self) -> Option<&Scene> {
        self.content().ok()?.scene().ok()
    }

    /// The scene, in the form that a [`Registry`] writes.
    pub fn content(&self) -> Result<&Content> {
        if let Body::Scene(content) = &self.body { Ok(content) } else { Err(Error::NotAMesh) }
    }

    /// The surface of a volume, a height map or a formula. A map in degrees is in metres here.
    pub fn target(&self) -> Option<&dyn Target> {
        self.field().map(Field::target)
    }

    /// What reading left out or assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What was chosen for want of a [`Selection`].
    pub fn notes(&self) -> &[Note] {
        self.field().map_or(&[], |field| &field.notes)
    }

    /// Writes the scene in the format that the extension names, and returns what was left out.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.save_with(path, &WriteOptions::default())
    }

    /// Like [`save`](Self::save), with settings.
    pub fn save_with(
        &self,
        path: impl AsRef<Path>,
        options: &WriteOptions,
    ) -> Result<Vec<Warning>> {
        Ok(Registry::new().write(path, self.content()?, options)?)
    }

    /// The signed distances to the surface, with `resolution` samples along the longest side.
    pub fn bake(&self, resolution: usize, control: &Control) -> Result<Grid> {
        Ok(bake(self.shown()?.target(), resolution, control)?)
    }

    /// The scene repaired as remeshing would first repair it, with rims joined that are closer than
    /// `gap`, and what that changed.
    pub fn welded(&self, gap: Length) -> Result<(Self, Repairs)> {
        let mesh = self.triangles()?.mesh();
        let gap = gap.resolve(mesh.bounds().diagonal());
        let repaired = repair_with(mesh, &RepairOptions::welding(gap));
        let repairs = repaired.repairs;
        Ok((self.with_mesh(repaired.into_mesh()?)?, repairs))
    }

    /// The volume that the scene encloses, if it is closed once repaired and shows each mesh once.
    pub fn volume(&self) -> Option<f64> {
        let mesh = self.scene().filter(|scene| !scene.is_instanced())?.mesh();
        enclosed_volume(mesh).or_else(|| {
            enclosed_volume(&repair_with(mesh, &RepairOptions::default()).into_mesh().ok()?)
        })
    }

    /// A model of `scene`, with the warnings of this one.
    pub(super) fn with_scene(&self, scene: Scene) -> Self {
        Self { warnings: self.warnings.clone(), ..scene.into() }
    }

    #[cfg(feature = "bake")]
    pub(super) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }

    pub(super) fn field(&self) -> Option<&Field> {
        if let Body::Field(field) = &self.body { Some(field) } else { None }
    }

    pub(super) fn grid(&self) -> Option<&GridTarget> {
        self.target()?.as_grid()
    }

    /// The scene, which must have triangles.
    pub(super) fn triangles(&self) -> Result<&Scene> {
        let scene = self.scene().ok_or(Error::NotAMesh)?;
        if scene.mesh().faces().is_empty() { Err(Error::OnlyLines) } else { Ok(scene) }
    }

    /// The surface as a viewer shows it, with every instance of a scene's meshes.
    pub(super) fn shown(&self) -> Result<Reference<'_>> {
        if let Some(field) = self.field() {
            return Ok(Reference::Field(field));
        }
        let scene = self.triangles().or(Err(Error::SourceHasOnlyLines))?;
        Ok(Reference::to_mesh(scene.flattened()?))
    }

    /// The surface with each of a scene's meshes once.
    pub(super) fn stored(&self) -> Result<Reference<'_>> {
        Ok(match self.field() {
            Some(field) => Reference::Field(field),
            None => Reference::to_mesh(Cow::Borrowed(self.triangles()?.mesh())),
        })
    }

    /// A model of `mesh`, in the place that a scene's own mesh has.
    pub(super) fn with_mesh(&self, mesh: Mesh) -> Result<Self> {
        let mut scene = match (self.scene(), self.grid().filter(|grid| grid.is_parted())) {
            (Some(scene), _) => return Ok(scene.with_mesh(mesh)?.into()),
            (_, Some(grid)) => volume::scene_of(mesh, grid.labels()),
            _ => mesh.into(),
        };
        scene.set_space(self.field().and_then(|field| field.space));
        Ok(scene.into())
    }
}

impl From<Scene> for Model {
    fn from(scene: Scene) -> Self {
        Self { body: Body::Scene(Arc::new(scene.into())), warnings: Vec::new() }
    }
}

impl From<Mesh> for Model {
    fn from(mesh: Mesh) -> Self {
        Scene::from(mesh).into()
    }
}

impl From<Field> for Model {
    fn from(field: Field) -> Self {
        Self { body: Body::Field(Arc::new(field)), warnings: Vec::new() }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let faces = self.scene().map(|scene| scene.mesh().faces().len());
        f.debug_struct("Model").field("faces", &faces).finish_non_exhaustive()
    }
}
