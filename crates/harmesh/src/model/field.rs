//! The surface of a volume, a height map or a formula.

use super::error::Result;
use super::note::Note;
use super::volume;
use crate::io::{Space, Terrain};
use crate::mesh::Bounds;
use crate::sdf::{Grid, GridOptions, GridTarget, HeightField, LabelChoice};
use crate::{Control, Mesh, Target, Vec3};

/// Which surface of a volume, a height map or a formula is meant. A mesh ignores it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The value on a volume's surface; by default it is chosen from the data.
    pub level: Option<f64>,
    /// The labels of a volume to take, in place of a level; by default all, as one surface.
    pub labels: Option<LabelChoice>,
    /// Whether a volume's surface is closed where its voxels end; by default a mask's or labels' is.
    pub cap: Option<bool>,
    /// The box that counts, or the rectangle of heights, in the source's own coordinates.
    pub bounds: Option<Bounds>,
}

/// A surface that is not a mesh, and the way between its units and those of the caller's meshes.
pub(super) struct Field {
    target: Box<dyn Target + Send>,
    /// The box that counts. A height field is cropped instead.
    bounds: Option<Bounds>,
    /// A map whose cells are in degrees. `target` is then in metres.
    geographic: Option<Terrain>,
    /// Whether it is a volume whose surface the caller has not asked to leave open.
    pub(super) may_close: bool,
    pub(super) notes: Vec<Note>,
    /// The coordinate system that its meshes state.
    pub(super) space: Option<Space>,
}

impl Field {
    pub(super) fn new(target: impl Target + Send + 'static, bounds: Option<Bounds>) -> Self {
        Self {
            target: Box::new(target),
            bounds,
            geographic: None,
            may_close: false,
            notes: Vec::new(),
            space: None,
        }
    }

    pub(super) fn of_grid(grid: Grid, selection: &Selection) -> Result<Self> {
        let mut options = GridOptions::default();
        (options.level, options.cap) = (selection.level, selection.cap);
        let space = grid.is_in_patient_space().then_some(Space::Lps);
        let labels = selection.labels.as_ref();
        let target = GridTarget::select(grid, &options, labels, &Control::default())?;
        let notes = volume::notes(&target, selection.level.is_some() || labels.is_some());
        let may_close = selection.cap != Some(false);
        Ok(Self { notes, may_close, space, ..Self::new(target, selection.bounds) })
    }

    pub(super) fn of_terrain(terrain: Terrain, selection: &Selection) -> Result<Self> {
        let (map, geographic) = match terrain.metres_per_degree {
            Some(_) => (terrain.in_metres()?, Some(terrain)),
            None => (terrain.map, None),
        };
        let bounds = selection.bounds.map(|bounds| in_metres(bounds, geographic.as_ref()));
        Ok(Self { geographic, ..Self::of_heights(HeightField::from_map(map), bounds) })
    }

    pub(super) fn of_heights(heights: HeightField, bounds: Option<Bounds>) -> Self {
        let cropped = match bounds {
            Some(Bounds { min, max }) => heights.over([min.x, min.y], [max.x, max.y]),
            None => heights,
        };
        Self::new(cropped, None)
    }

    pub(super) fn target(&self) -> &dyn Target {
        &*self.target
    }

    /// The box that was selected.
    pub(super) fn bounds(&self) -> Option<Bounds> {
        self.bounds
    }

    /// The box to mesh, in the units of [`target`](Self::target), if the caller has `asked` for one
    /// or not. What a reader of that mesh should know is added to `notes`.
    pub(super) fn region(&self, asked: Option<Bounds>, notes: &mut Vec<Note>) -> Option<Bounds> {
        let heights = self.target.as_height_field();
        if let (Some(_), Some(map)) = (&self.geographic, heights.and_then(HeightField::map)) {
            notes.push(Note::Degrees { cell_size: map.cell_size() });
        }
        if asked.is_none() && heights.is_some_and(|heights| heights.domain().is_none()) {
            notes.push(Note::DefaultRectangle);
            return Some(Bounds { min: Vec3::repeat(-1.0), max: Vec3::repeat(1.0) });
        }
        asked.map(|bounds| in_metres(bounds, self.geographic.as_ref())).or(self.bounds)
    }

    /// A mesh in the source's own coordinates, moved into those of [`target`](Self::target).
    pub(super) fn import(&self, mesh: Mesh) -> Result<Mesh> {
        let Some(terrain) = &self.geographic else { return Ok(mesh) };
        Ok(terrain.mesh_to_metres(mesh)?)
    }

    /// The reverse of [`import`](Self::import).
    pub(super) fn export(&self, mesh: Mesh) -> Result<Mesh> {
        let Some(terrain) = &self.geographic else { return Ok(mesh) };
        Ok(terrain.mesh_from_metres(mesh)?)
    }
}

fn in_metres(bounds: Bounds, geographic: Option<&Terrain>) -> Bounds {
    let [x, y] = geographic.and_then(|terrain| terrain.metres_per_degree).unwrap_or([1.0; 2]);
    let [min, max] = [bounds.min, bounds.max].map(|at| Vec3::new(at.x * x, at.y * y, at.z));
    Bounds { min, max }
}
