//! Cutting a mesh into charts, and packing them into a square.

use std::collections::{BTreeMap, HashSet};

use harmesh_mesh::{Control, Corner, Mesh, Vec3};
use uvunwrap::{Density, MeshInput, Options, Packing};

use crate::normals::Partner;
use crate::source::Layer;
use crate::{BakeError, Vec2};

/// Charts are packed on a grid of at most this many cells a side, unless there are very many. A larger
/// image has the same layout, so its small mipmaps are as clean, and packing takes no longer.
const GRID: usize = 1024;

/// The cells of that grid that each chart needs at least, along a side.
const CELLS_A_CHART: f64 = 24.0;

/// The margin around each chart, in cells. With 4, the second mipmap mixes no two charts.
const MOST_PADDING: u32 = 4;

/// The margins give way where they would take more than this share of the image.
const PADDING_SHARE: f64 = 0.15;

/// The cosine of the fold beyond which an edge is always cut: no normal could serve both sides.
const SHARP: f64 = -0.2;

/// Texture coordinates for each corner of `mesh`, for an image of `size` pixels. No chart spans two
/// `layers`. The corners of a face without area are all at one place.
pub(crate) fn unwrap(
    mesh: &Mesh,
    layers: &[Layer],
    partners: &[Option<Partner>],
    size: usize,
    control: &Control,
) -> Result<Vec<Vec2>, BakeError> {
    let (positions, backs) = (single_precision(mesh), backs(mesh));
    let fronts: Vec<_> = backs.iter().map(|is_back| !is_back).collect();
    let is_cut = |corner: usize| partners[corner].is_none_or(|partner| partner.fold < SHARP);
    let seams: Vec<_> = (0..backs.len()).map(|f| [0, 1, 2].map(|k| is_cut(3 * f + k))).collect();
    let numbers = numbered(layers);
    let side = |others| MeshInput {
        face_materials: Some(&numbers),
        ignored_faces: Some(others),
        seams: Some(&seams),
        ..MeshInput::new(&positions, mesh.faces().as_flattened())
    };
    let sides = [side(&backs), side(&fronts)];
    let sides = &sides[..1 + usize::from(backs.contains(&true))];
    let pack = |grid: usize, padding, packing| {
        let density = Density::Auto { page_size: grid as u32 };
        let options = Options { density, padding, packing, ..Options::default() };
        let atlas = uvunwrap::generate_with_progress(sides, &options, |_| control.check().is_ok());
        control.check()?;
        atlas.map_err(|error| BakeError::Atlas(error.to_string()))
    };

    // A quick first packing tells how many charts there are, and how long their borders.
    control.report("unwrap", 0.0)?;
    let draft = pack(GRID, 0, Packing::Fast)?;
    let charts = draft.chart_count as usize;
    if charts == 0 {
        return Err(BakeError::NoSurface);
    }
    let grid = size.min(GRID.max((CELLS_A_CHART * (charts as f64).sqrt()) as usize));
    let borders = border_length(&coordinates(&draft, &backs, GRID), partners);
    let padding = ((PADDING_SHARE * grid as f64 / borders).round() as u32).clamp(1, MOST_PADDING);
    control.report("unwrap", 0.3)?;
    let atlas = pack(grid, padding, Packing::Shape)?;
    if atlas.page_count > 1 {
        return Err(BakeError::TooManyCharts { charts, size });
    }
    Ok(coordinates(&atlas, &backs, grid))
}

/// The vertices, moved and scaled to where single precision holds them best.
pub(crate) fn single_precision(mesh: &Mesh) -> Vec<[f32; 3]> {
    let bounds = mesh.bounds();
    let (center, diagonal) = (bounds.center(), bounds.diagonal());
    // A vertex that no face uses may be anywhere.
    let near = |p: &Vec3| ((p - center) / diagonal).map(|x: f64| x.clamp(-1.0, 1.0) as f32).into();
    mesh.positions().iter().map(near).collect()
}

/// For each face, whether an earlier one has the same corners. Such backs are unwrapped apart from
/// their fronts, or each of their edges would have four faces, and be cut.
fn backs(mesh: &Mesh) -> Vec<bool> {
    let mut seen = HashSet::new();
    let is_back = |triangle: [Vec3; 3]| {
        let mut corners = triangle.map(|p| [p.x, p.y, p.z].map(f64::to_bits));
        corners.sort_unstable();
        !seen.insert(corners)
    };
    mesh.triangles().map(is_back).collect()
}

fn numbered(layers: &[Layer]) -> Vec<u32> {
    let mut numbers = BTreeMap::new();
    let number = |layer| {
        let next = numbers.len() as u32;
        *numbers.entry(layer).or_insert(next)
    };
    layers.iter().map(number).collect()
}

/// Each corner's place in the whole square, of which `atlas` has only the rows that it uses.
fn coordinates(atlas: &uvunwrap::Atlas, backs: &[bool], grid: usize) -> Vec<Vec2> {
    let used = Vec2::new(atlas.width.into(), atlas.height.into()) / grid as f64;
    let place = |corner: usize| {
        let side = &atlas.meshes[usize::from(backs[corner / 3])];
        let [u, v] = side.vertices[side.indices[corner] as usize].uv;
        Vec2::new(u.into(), v.into()).component_mul(&used)
    };
    (0..3 * backs.len()).map(place).collect()
}

/// Whether the edge that starts at corner `here` has the same coordinates on its `partner`'s face.
pub(crate) fn is_inside_chart(uvs: &[Vec2], here: Corner, partner: Partner) -> bool {
    let there = partner.corner;
    uvs[here.index()] == uvs[there.next().index()] && uvs[here.next().index()] == uvs[there.index()]
}

fn border_length(uvs: &[Vec2], partners: &[Option<Partner>]) -> f64 {
    let length = |(index, partner): (usize, &Option<Partner>)| {
        let here = Corner::new(index / 3, index % 3);
        let is_inside = partner.is_some_and(|partner| is_inside_chart(uvs, here, partner));
        if is_inside { 0.0 } else { (uvs[here.next().index()] - uvs[index]).norm() }
    };
    partners.iter().enumerate().map(length).sum()
}
