//! The last step before a solid is written: rounding it, and proving that it still is one.

use harmesh_mesh::{Adjacency, Control, EditableMesh, Mesh};
use harmesh_spatial::MeshIndex;
use rayon::prelude::*;

use crate::attributes::dressed;
use crate::check::{Shells, check_manifold};
use crate::error::Result;
use crate::mend::{Mender, to_single, touches};
use crate::soup::{Soup, width};
use crate::union::Scales;
use crate::{Fault, check};

/// Settings of [`settle`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SettleOptions<'a> {
    /// A surface inside the mesh, which must stay inside it.
    pub encloses: Option<&'a Mesh>,
    /// Where mending takes elements away, edges are split until the number of vertices is what it
    /// was. Otherwise it is the number of faces.
    pub counts_vertices: bool,
}

/// A solid in single precision.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settled {
    /// Its boundary, which passes [`check`].
    pub mesh: Mesh,
    /// How far the surface moved at most.
    pub moved: f64,
    /// Whether more than positions changed.
    pub is_rebuilt: bool,
}

/// No vertex moves by more than this share of the diagonal to undo a crossing.
const FARTHEST: f64 = 0.02;

/// Rounds a closed manifold to single precision. Faces that cross or have no area then are mended by
/// the smallest edits that do so, and shells inside others are dropped.
pub fn settle(mesh: &Mesh, options: &SettleOptions<'_>, control: &Control) -> Result<Settled> {
    check_manifold(mesh, &Adjacency::of(mesh))?;
    Scales::of(&mesh.bounds())?;
    let inner = options.encloses.map(MeshIndex::new);
    let missing = |soup: &Soup| match options.counts_vertices {
        true => mesh.positions().len().saturating_sub(soup.positions.len()),
        false => mesh.faces().len().saturating_sub(soup.faces.len()) / 2,
    };
    let (mut soup, mut moved) = (Soup::of(mesh), 0.0);
    for round in 0..4 {
        let mut mender = Mender::new(&soup, inner.as_ref())?;
        mender.round_and_untangle(FARTHEST * mesh.bounds().diagonal(), control)?;
        moved += mender.moved();
        let mended = mender.editable();
        let is_same =
            round == 0 && mended.faces().map(|f| mended.face(f)).eq(mesh.faces().iter().copied());
        if is_same {
            let rounded = mesh.with_positions(mended.positions().to_vec())?;
            if prove(&rounded, inner.as_ref()).is_ok() {
                return Ok(Settled { mesh: rounded, moved, is_rebuilt: false });
            }
        }
        soup = outer_shells(mender.to_soup())?;
        if missing(&soup) == 0 && prove(&soup.to_mesh()?, inner.as_ref()).is_ok() {
            break;
        }
        soup = split_edges(&soup, missing(&soup))?;
    }
    let mesh = dressed(&soup, mesh)?;
    prove(&mesh, inner.as_ref())?;
    Ok(Settled { mesh, moved, is_rebuilt: true })
}

fn prove(mesh: &Mesh, inner: Option<&MeshIndex<'_>>) -> std::result::Result<(), Fault> {
    check(mesh)?;
    let Some(inner) = inner else { return Ok(()) };
    let faces = (0..mesh.faces().len()).into_par_iter();
    match faces.filter(|&face| touches(inner, &mesh.triangle(face))).count() {
        0 => Ok(()),
        leaks => Err(Fault::Leaks(leaks)),
    }
}

/// Turns the shells that face inward, and drops those that are inside others.
fn outer_shells(mut soup: Soup) -> Result<Soup> {
    let mesh = soup.to_mesh()?;
    let shells = Shells::of(&mesh, &Adjacency::of(&mesh));
    let volumes = shells.volumes(&mesh);
    for (face, &shell) in soup.faces.iter_mut().zip(&shells.of_face) {
        if volumes[shell as usize] < 0.0 {
            face.swap(1, 2);
        }
    }
    let is_nested = shells.nested(&soup.to_mesh()?);
    Ok(soup.filtered(|face| !is_nested[shells.of_face[face] as usize]))
}

/// Adds `count` vertices on the edges between the widest faces.
fn split_edges(soup: &Soup, count: usize) -> Result<Soup> {
    let mut mesh = EditableMesh::new(&soup.to_mesh()?);
    let mut left = count;
    while left > 0 {
        let room =
            |edge| mesh.wings(edge).map(|f| width(&mesh.triangle(f))).fold(f64::MAX, f64::min);
        let mut edges: Vec<_> = mesh.edges().map(|edge| (room(edge), edge)).collect();
        edges.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, edge @ [a, b]) in edges.iter().take(left.min(edges.len().div_ceil(8))) {
            mesh.split(edge, to_single((mesh.position(a) + mesh.position(b)) / 2.0));
            left -= 1;
        }
    }
    let origin = |face| soup.origins[mesh.label(face) as usize];
    let vertices = Soup { positions: mesh.positions().to_vec(), ..Soup::default() };
    Ok(vertices.with_faces(mesh.faces().map(|face| (mesh.face(face), origin(face)))))
}
