//! A scene laid out as VTK wants it, for both writers.

use foldhash::HashSet;
use harmesh_mesh::{Attribute, Domain, Face, Role, Values};
use harmesh_sdf::{Grid, Samples};
use vtkio::model::IOBuffer;

use super::model::{Array, buffer};
use crate::numbers::exact_storage;
use crate::scene::{Draft, SharedPoints, Usage, per_face, per_vertex};
use crate::{Feature, Output, Result, Scene, Space, WarningKind};

/// A grid's samples, in single precision unless that could merge labels.
pub(super) fn grid_array(grid: &Grid) -> Array {
    let data = match grid.layers() {
        [Samples::I32(all)] => all.clone().into(),
        _ => grid.values().to_vec().into(),
    };
    Array { usage: Some(Usage::Scalars), ..Array::new("values", 1, data) }
}

/// Lines come before triangles among the cells.
pub(super) struct Surface {
    pub(super) points: IOBuffer,
    pub(super) lines: Vec<Vec<u32>>,
    pub(super) faces: Vec<Face>,
    pub(super) point_data: Vec<Array>,
    pub(super) cell_data: Vec<Array>,
    pub(super) field_data: Vec<Array>,
    pub(super) space: Option<Space>,
}

impl Surface {
    pub(super) fn of(scene: &Scene, output: &mut Output) -> Result<Self> {
        let mut draft = Draft::from(scene.flattened()?.into_owned());
        draft.attributes.retain(|a| !matches!(a.role, Role::Joints | Role::Weights | Role::Morph));
        leave_corners(&mut draft, output);
        output.warn_unwritten(scene, &[Feature::Curves, Feature::FieldData, Feature::Space], |a| {
            draft.attributes.iter().any(|b| (&a.name, a.role) == (&b.name, b.role))
        });
        let SharedPoints { extra, lines } = SharedPoints::new(&draft.positions, &scene.curves);
        let Draft { mut positions, faces, attributes } = draft;
        let (on_points, on_faces): (Vec<_>, _) =
            attributes.into_iter().partition(|attribute| attribute.domain == Domain::Vertex);
        let mut point_data = arrays(on_points.into_iter().map(|a| padded(a, 0, extra.len())));
        let mut cell_data = arrays(on_faces.into_iter().map(|a| padded(a, lines.len(), 0)));
        activate(&mut point_data, scene, false);
        activate(&mut cell_data, scene, true);
        positions.extend(extra);
        let coordinates = Values::Real(positions.iter().flatten().copied().collect());
        let points = buffer(exact_storage(&positions), coordinates);
        let field_data = arrays(scene.field_data.iter().cloned());
        Ok(Self { points, lines, faces, point_data, cell_data, field_data, space: scene.space() })
    }

    /// The points of each cell.
    pub(super) fn cells(&self) -> impl Iterator<Item = &[u32]> + Clone {
        self.lines.iter().map(Vec::as_slice).chain(self.faces.iter().map(Face::as_slice))
    }
}

/// VTK has no data on corners. Seams split vertices, but shading alone is not worth a crack.
fn leave_corners(draft: &mut Draft, output: &mut Output) {
    let is_shading = |a: &Attribute| matches!(a.role, Role::Normal | Role::Tangent);
    for attribute in draft.attributes.iter_mut().filter(|a| a.domain == Domain::Corner) {
        if let Some(on_faces) = per_face(attribute).filter(|a| a.role != Role::TexCoord) {
            *attribute = on_faces;
        }
    }
    let before = draft.positions.len();
    draft.split_seams(|a| a.domain == Domain::Corner && !is_shading(a));
    if let added @ 1.. = draft.positions.len() - before {
        let message = format!("VTK has no seams, so {added} vertices on them are written twice");
        output.warn(WarningKind::Changed, message);
    }
    draft.attributes.retain_mut(|attribute| {
        attribute.domain != Domain::Corner || {
            let exact;
            (*attribute, exact) = per_vertex(attribute, &draft.faces, draft.positions.len());
            exact
        }
    });
}

/// Rows of zeros for the cells and points that belong to lines.
fn padded(mut attribute: Attribute, before: usize, after: usize) -> Attribute {
    fn pad<T: Clone + Default>(all: &mut Vec<T>, before: usize, after: usize) {
        all.resize(all.len() + before + after, T::default());
        all.rotate_right(before);
    }
    let (before, after) = (before * attribute.width, after * attribute.width);
    match &mut attribute.values {
        Values::Real(all) => pad(all, before, after),
        Values::Integer(all) => pad(all, before, after),
    }
    attribute
}

/// Arrays with different names, of which one each is marked as normals, UVs and colours.
fn arrays(attributes: impl Iterator<Item = Attribute>) -> Vec<Array> {
    let mut arrays: Vec<_> = attributes.map(Array::from_attribute).collect();
    let (mut names, mut roles) = (HashSet::default(), HashSet::default());
    for array in &mut arrays {
        while array.name.is_empty() || !names.insert(array.name.clone()) {
            array.name.push('_');
        }
        let suits = matches!(
            (array.role, array.width),
            (Role::Normal, 3) | (Role::TexCoord, 2 | 3) | (Role::Color, 3 | 4)
        );
        if !(suits && roles.insert(array.role)) {
            array.role = Role::Field;
        }
    }
    arrays
}

/// Marks the arrays that the source had marked. If it shows none, that is the colours, or else the
/// first scalars.
fn activate(arrays: &mut [Array], scene: &Scene, on_cells: bool) {
    let marked = scene.marks.active_arrays.iter().filter(|active| active.is_on_cells == on_cells);
    for active in marked {
        let suits = |array: &&mut Array| match active.usage {
            Usage::Scalars => true,
            Usage::Vectors => array.width == 3,
            Usage::Tensors => matches!(array.width, 6 | 9),
        };
        if arrays.iter().all(|array| array.usage != Some(active.usage))
            && let Some(array) = arrays.iter_mut().filter(suits).find(|a| a.name == active.name)
        {
            array.usage = Some(active.usage);
        }
    }
    let colors = arrays.iter().position(|array| array.role == Role::Color);
    let shown = colors.or_else(|| arrays.iter().position(|array| array.width == 1));
    if let Some(shown) = shown.filter(|_| !arrays.iter().any(Array::is_shown)) {
        arrays[shown].usage = Some(Usage::Scalars);
    }
}
