//! How unevenly a texture is laid on the source.
//!
//! A texture slides over a face as its map bends there, just as the face strays as the surface
//! bends. Counting both keeps faces small where the shape alone would let them grow.

use harmesh_mesh::{Across, Corner, Domain, Role, Values, Vec3, area_vector};
use harmesh_sdf::MeshTarget;

/// How much a squared slide counts against a squared distance.
const SLIDE: f64 = 0.07;

/// A squared kink below this comes from coordinates stored in single precision.
const ROUNDING: f64 = 1e-8;

/// For each vertex, the squared curvature that would cause as much error as the texture's map does,
/// times the area of the mesh. Empty without a texture. `seams` tells for each corner whether its edge is a seam.
pub(crate) fn warp(source: &MeshTarget<'_>, seams: &[bool]) -> Vec<f32> {
    let (mesh, adjacency) = (source.mesh(), source.adjacency());
    let texture = mesh.attributes().iter().find(|found| {
        found.role == Role::TexCoord && found.width == 2 && found.domain != Domain::Face
    });
    let Some((Values::Real(values), domain)) =
        texture.map(|texture| (&texture.values, texture.domain))
    else {
        return Vec::new();
    };
    let place = |corner: Corner| mesh.positions()[corner.vertex(mesh.faces()) as usize];
    let texel = |corner: Corner| {
        let row = if domain == Domain::Vertex {
            corner.vertex(mesh.faces()) as usize
        } else {
            corner.index()
        };
        Vec3::new(values[2 * row], values[2 * row + 1], 0.0)
    };
    let texture_area = |face| area_vector(&[0, 1, 2].map(|k| texel(Corner::new(face, k)))).norm();
    let mesh_area = mesh.area();
    let squared_scale = mesh_area / (0..mesh.faces().len()).map(texture_area).sum::<f64>();
    // The rate of the texture from an edge straight into its face.
    let inward = |edge: Corner| {
        let (along, apex) =
            (place(edge.next()) - place(edge), place(edge.previous()) - place(edge));
        let share = apex.dot(&along) / along.norm_squared();
        let (step, foot) = (apex - along * share, texel(edge).lerp(&texel(edge.next()), share));
        (texel(edge.previous()) - foot) / step.norm()
    };
    let mut sums = vec![[0.0; 2]; mesh.positions().len()];
    for edge in adjacency.edges().filter(|edge| !seams[edge.index()]) {
        let Across::Face(twin) = adjacency.across(edge) else { continue };
        let kink = squared_scale * (inward(edge) + inward(twin)).norm_squared();
        let area = [edge, twin]
            .map(|side| area_vector(&mesh.triangle(side.face())).norm())
            .iter()
            .sum::<f64>()
            / mesh_area;
        if kink.is_finite() {
            for corner in [edge, edge.next(), edge.previous(), twin.previous()] {
                let [kinks, areas] = &mut sums[corner.vertex(mesh.faces()) as usize];
                (*kinks, *areas) =
                    (*kinks + if kink < ROUNDING { 0.0 } else { kink.min(1.0) }, *areas + area);
            }
        }
    }
    sums.into_iter()
        .map(|[kinks, area]| if area > 0.0 { (SLIDE * kinks / area) as f32 } else { 0.0 })
        .collect()
}
