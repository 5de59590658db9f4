//! The surface in a volume: a level of a density, or the border of a mask or of labels.

mod density;
mod distances;
mod error;
mod level;
mod mask;

use std::sync::Arc;

pub(crate) use density::Density;
pub use error::LevelError;
use harmesh_mesh::{Bounds, Control, Mesh, Vec3};

use crate::labels::{Census, Region};
use crate::{
    ContourError, FieldValue, Foot, Grid, Label, MeshTarget, ProjectionError, Target, VoxelCentres,
};

/// Which samples are inside the solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inside {
    /// Those below the level, as in a signed distance.
    Below,
    /// Those above the level, as in a density or a mask.
    Above,
}

/// How a grid is read as a solid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GridOptions {
    /// The value on the surface. By default: midway in a grid of two values, around all labels of
    /// a label map, zero if the samples look like signed distances, and otherwise the level that best
    /// parts them into two classes.
    pub level: Option<f64>,
    /// By default, what is not 0 in a mask, and otherwise the side of the level that most of the
    /// grid's border is not on.
    pub inside: Option<Inside>,
    /// Whether the surface is closed where the voxels end, half a step beyond the outermost nodes.
    /// By default it is for masks and labels, and not for densities.
    pub cap: Option<bool>,
}

/// Which labels of a volume to make a surface of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelChoice {
    /// One surface around the voxels that have any of these values, in any layer.
    Union(Vec<i64>),
    /// A closed part for each label. Where two touch, both have the same wall.
    Each,
}

/// The surface in a [`Grid`]. Its field is negative inside, whichever way the samples run.
///
/// A density is interpolated with a continuous gradient. Samples without a value are outside, except
/// among signed distances: there the surface ends where they begin, unless it is capped.
/// A mask, which is a grid of two values, or a label map becomes a smooth mesh that keeps each
/// sample on its side and the volume of the voxels; [`as_mesh`](Target::as_mesh) gives it.
#[derive(Clone, Debug)]
pub struct GridTarget {
    solid: Solid,
    level: f64,
    inside: Inside,
    is_mask: bool,
    labels: Vec<Label>,
    is_parted: bool,
    centres: VoxelCentres,
}

#[derive(Clone, Debug)]
enum Solid {
    Density(Box<Density>),
    Mesh(Arc<MeshTarget<'static>>),
}

impl GridTarget {
    /// Reads `grid` as a solid.
    pub fn new(grid: Grid, options: &GridOptions) -> Result<Self, LevelError> {
        Self::select(grid, options, None, &Control::default())
    }

    /// Like [`new`](Self::new), with a choice of labels in place of a level, and with progress.
    pub fn select(
        grid: Grid,
        options: &GridOptions,
        labels: Option<&LabelChoice>,
        control: &Control,
    ) -> Result<Self, LevelError> {
        if grid.dimensions().contains(&1) {
            return Err(LevelError::Flat(grid.dimensions()));
        }
        let has_level = options.level.is_some() || options.inside.is_some();
        let grid = if has_level { grid.merged() } else { grid };
        let census = match labels {
            Some(_) if has_level => return Err(LevelError::LevelAndLabels),
            Some(_) => Census::of(&grid, mask::MOST_REGIONS),
            None if has_level => Census::of(&grid, 2),
            None => Census::of_few(&grid),
        };
        let cap = options.cap.unwrap_or(true);
        match (census, labels) {
            (Some(census), _) if census.0.iter().all(|region| region.value == 0.0) => {
                let is_void = census.0.is_empty();
                Err(if is_void {
                    LevelError::Constant
                } else {
                    LevelError::Empty(grid.samples().len())
                })
            }
            (Some(census), Some(choice)) if census.is_whole() => {
                let regions = chosen(&census, choice)?;
                Self::of_labels(&grid, &regions, *choice == LabelChoice::Each, cap, control)
            }
            (_, Some(_)) => {
                let [low, high] = grid.range().ok_or(LevelError::Constant)?;
                Err(LevelError::NotLabels { low, high })
            }
            (Some(census), None) if census.0.len() == 1 => Err(LevelError::Constant),
            (Some(Census(two)), None) if two.len() == 2 && grid.layers().len() == 1 => {
                Self::of_mask(&grid, [two[0], two[1]], options, control)
            }
            (Some(census), None) if census.is_label_map(&grid) => Self::of_labels(
                &grid,
                &Vec::from_iter(census.regions().copied()),
                false,
                cap,
                control,
            ),
            (_, None) => Self::of_density(grid.merged(), options, control),
        }
    }

    fn of_labels(
        grid: &Grid,
        regions: &[Region],
        is_parted: bool,
        cap: bool,
        control: &Control,
    ) -> Result<Self, LevelError> {
        let mesh = if is_parted { mask::parts } else { mask::union }(grid, regions, cap, control)?;
        let labels = regions.iter().map(|region| region.label(grid)).collect();
        Ok(Self { labels, is_parted, ..Self::of_mesh(grid, mesh, 0.5, Inside::Above)? })
    }

    fn of_mask(
        grid: &Grid,
        [below, above]: [Region; 2],
        options: &GridOptions,
        control: &Control,
    ) -> Result<Self, LevelError> {
        let (low, high) = (below.value, above.value);
        let level = checked(options.level.unwrap_or((low + high) / 2.0), [low, high])?;
        // A mask may fill most of its volume's border, and is still what is not 0.
        let usual = || if low == 0.0 { Inside::Above } else { level::inside(grid, level) };
        let inside = options.inside.unwrap_or_else(usual);
        let region = if inside == Inside::Above { above } else { below };
        let mesh = mask::union(grid, &[region], options.cap.unwrap_or(true), control)?;
        Self::of_mesh(grid, mesh, level, inside)
    }

    fn of_mesh(grid: &Grid, mesh: Mesh, level: f64, inside: Inside) -> Result<Self, LevelError> {
        let (solid, centres) = (Solid::of(mesh)?, VoxelCentres::of(grid));
        let labels = Vec::new();
        Ok(Self { solid, level, inside, is_mask: true, labels, is_parted: false, centres })
    }

    fn of_density(
        mut grid: Grid,
        options: &GridOptions,
        control: &Control,
    ) -> Result<Self, LevelError> {
        let range = grid.range().filter(|r| r[0] < r[1]).ok_or(LevelError::Constant)?;
        let are_distances =
            (options.level.is_none() || grid.missing() > 0) && distances::are_signed(&grid, range);
        let usual = || if are_distances { 0.0 } else { level::of_scan(&grid, range) };
        let level = checked(options.level.unwrap_or_else(usual), range)?;
        let unknown = if are_distances { distances::fill_unknown(&mut grid) } else { Vec::new() };
        let inside = options.inside.unwrap_or_else(|| level::inside(&grid, level));
        let (centres, labels) = (VoxelCentres::of(&grid), Vec::new());
        let density = Density::new(grid, range, level, inside, unknown);
        let solid = match options.cap {
            Some(true) => Solid::of(density.mesh(true, control)?)?,
            _ => Solid::Density(Box::new(density)),
        };
        Ok(Self { solid, level, inside, is_mask: false, labels, is_parted: false, centres })
    }

    /// The level that was given or chosen. For labels it is 0.5, as in a mask of them.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The side of the level that was given or chosen as the inside.
    pub fn inside(&self) -> Inside {
        self.inside
    }

    /// Whether the grid was a mask or a label map, and its staircase was smoothed.
    pub fn is_mask(&self) -> bool {
        self.is_mask
    }

    /// The labels that the surface encloses; none if a level gave it.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Whether each of the [`labels`](Self::labels) is a part of its own. A face's `Role::Group`
    /// and `Role::Material` are then its label's place among them.
    pub fn is_parted(&self) -> bool {
        self.is_parted
    }

    /// The side of a cube with a voxel's volume.
    pub fn voxel_size(&self) -> f64 {
        self.centres.voxel_size()
    }

    /// The centres that a mask's surface parts.
    #[doc(hidden)]
    pub fn centres(&self) -> Option<VoxelCentres> {
        self.is_mask.then_some(self.centres)
    }

    /// The surface with a vertex on each edge between two samples that it crosses. For a density
    /// this is many times quicker than [`contour`](crate::contour), but leaves thin faces.
    pub fn marched(&self, control: &Control) -> Result<Mesh, ContourError> {
        match &self.solid {
            Solid::Density(density) => non_empty(density.mesh(false, control)?),
            Solid::Mesh(target) => Ok(target.mesh().clone()),
        }
    }

    pub(crate) fn density(&self) -> Option<&Density> {
        if let Solid::Density(density) = &self.solid { Some(density) } else { None }
    }

    #[inline]
    fn target(&self) -> &dyn Target {
        match &self.solid {
            Solid::Density(density) => &**density,
            Solid::Mesh(target) => &**target,
        }
    }
}

impl Solid {
    fn of(mesh: Mesh) -> Result<Self, ContourError> {
        Ok(Self::Mesh(Arc::new(non_empty(mesh)?.into())))
    }
}

fn non_empty(mesh: Mesh) -> Result<Mesh, ContourError> {
    if mesh.faces().is_empty() { Err(ContourError::NoSurface) } else { Ok(mesh) }
}

fn checked(level: f64, [low, high]: [f64; 2]) -> Result<f64, LevelError> {
    let parts = low < level && level < high;
    if parts { Ok(level) } else { Err(LevelError::OutOfRange { level, low, high }) }
}

fn chosen(census: &Census, choice: &LabelChoice) -> Result<Vec<Region>, LevelError> {
    let LabelChoice::Union(values) = choice else { return Ok(census.regions().copied().collect()) };
    let value = |region: &Region| region.value as i64;
    if let Some(&label) = values.iter().find(|&&n| !census.0.iter().any(|r| value(r) == n)) {
        let mut present: Vec<_> = census.regions().map(value).collect();
        present.sort_unstable();
        present.dedup();
        return Err(LevelError::AbsentLabel { label, present });
    }
    Ok(census.0.iter().filter(|region| values.contains(&value(region))).copied().collect())
}

impl Target for GridTarget {
    /// A density's field is defined up to half a cell beyond the outermost nodes. Where the surface
    /// is a mesh, the field is the distance to it.
    fn field(&self, point: Vec3) -> FieldValue {
        self.target().field(point)
    }

    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        self.target().project(point, from)
    }

    /// The box around the grid, or around the surface if that is a mesh.
    fn bounds(&self) -> Option<Bounds> {
        self.target().bounds()
    }

    fn as_mesh(&self) -> Option<&MeshTarget<'_>> {
        self.target().as_mesh()
    }

    fn as_grid(&self) -> Option<&GridTarget> {
        Some(self)
    }
}
