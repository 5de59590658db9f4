//! Any kind of source as a surface to measure against or to mesh.

use anyhow::{Result, bail, ensure};
use harmesh::io::{Content, Scene, Terrain};
use harmesh::sdf::{Grid, GridOptions, GridTarget, HeightField, Inside, MeshTarget};
use harmesh::{Mesh, Target};

use crate::args::Selection;
use crate::origin::Input;
use crate::summary::Summary;
use crate::text::{coordinate, number};

/// A source, with the options that pick its surface applied.
pub(crate) enum Surface {
    Scene(Scene),
    Field(Reference),
}

/// A surface, and the way between its units and those of the user's meshes.
pub(crate) struct Reference {
    target: Box<dyn Target>,
    /// A map whose cells are in degrees. `target` is then in metres.
    geographic: Option<Terrain>,
}

impl Surface {
    pub(crate) fn new(input: Input, selection: &Selection, summary: &mut Summary) -> Result<Self> {
        Ok(Self::Field(match input {
            Input::File { content: Content::Scene(scene), .. } => return Ok(Self::Scene(scene)),
            Input::File { content: Content::Grid(grid), .. } => {
                level_surface(grid, selection, summary)?
            }
            Input::File { content: Content::Terrain(terrain), .. } => ground(terrain, selection)?,
            Input::File { content, .. } => bail!("a {} has no surface", content.kind()),
            Input::Sdf(formula) => Reference::to(formula),
            Input::Height(heights) => Reference::to(cropped(heights, selection, [1.0; 2])),
        }))
    }

    /// The surface as a viewer would show it, with every instance of a scene's meshes.
    pub(crate) fn into_reference(self) -> Result<Reference> {
        match self {
            Self::Scene(scene) => Ok(Reference::to(MeshTarget::from(triangles_of(scene)?))),
            Self::Field(reference) => Ok(reference),
        }
    }
}

/// All of a scene's triangles, which it must have.
pub(crate) fn triangles_of(scene: Scene) -> Result<Mesh> {
    ensure!(!scene.mesh().faces().is_empty(), "it has lines, but no triangles");
    Ok(scene.into_flattened()?)
}

/// The size that errors are given in percent of: the source's, or for a field that of its `mesh`.
pub(crate) fn source_diagonal(source: &dyn Target, mesh: &Mesh) -> f64 {
    source.as_mesh().map_or(mesh, MeshTarget::mesh).bounds().diagonal()
}

impl Reference {
    fn to<T: Target + 'static>(target: T) -> Self {
        Self { target: Box::new(target), geographic: None }
    }

    pub(crate) fn target(&self) -> &dyn Target {
        &*self.target
    }

    /// What a user must know of a mesh of a map in degrees, which any viewer shows as a needle.
    pub(crate) fn note_on_degrees(&self) -> Option<String> {
        let map = self.geographic.as_ref().and(self.target.as_height_field()?.map())?;
        let cell = map.cell_size().map(number).join(",");
        Some(format!("x and y stay in degrees; --cell-size {cell} gives a mesh in metres"))
    }

    /// A mesh in the source file's coordinates, moved into those of [`target`](Self::target).
    pub(crate) fn import(&self, mesh: Mesh) -> Result<Mesh> {
        Ok(match &self.geographic {
            Some(terrain) => terrain.mesh_to_metres(mesh)?,
            None => mesh,
        })
    }

    /// The reverse of [`import`](Self::import).
    pub(crate) fn export(&self, mesh: Mesh) -> Result<Mesh> {
        Ok(match &self.geographic {
            Some(terrain) => terrain.mesh_from_metres(mesh)?,
            None => mesh,
        })
    }
}

fn level_surface(grid: Grid, selection: &Selection, summary: &mut Summary) -> Result<Reference> {
    let mut options = GridOptions::default();
    options.level = selection.level;
    let target = GridTarget::new(grid, &options)?;
    summary.put("level", target.level());
    if selection.level.is_none() {
        let side = if target.inside() == Inside::Below { "below" } else { "above" };
        summary.notes.push(format!(
            "the surface is at level {}, with the inside {side} it; --level sets another",
            coordinate(target.level())
        ));
    }
    if target.is_mask() {
        summary.notes.push("the volume has just two values, so its staircase is smoothed".into());
    }
    Ok(Reference::to(target))
}

fn ground(terrain: Terrain, selection: &Selection) -> Result<Reference> {
    let scale = terrain.metres_per_degree.unwrap_or([1.0; 2]);
    let (map, geographic) = match terrain.metres_per_degree {
        Some(_) => (terrain.in_metres()?, Some(terrain)),
        None => (terrain.map, None),
    };
    Ok(Reference {
        geographic,
        ..Reference::to(cropped(HeightField::from_map(map), selection, scale))
    })
}

fn cropped(heights: HeightField, selection: &Selection, scale: [f64; 2]) -> HeightField {
    let Some(bounds) = selection.bounds else { return heights };
    let [min, max] =
        [bounds.min, bounds.max].map(|corner| [corner.x * scale[0], corner.y * scale[1]]);
    heights.over(min, max)
}
