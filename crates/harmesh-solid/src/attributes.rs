//! The source's attributes on a solid.

use harmesh_mesh::{Adjacency, Attribute, Domain, Mesh, Role, Values, Vec3, area_vector};
use harmesh_spatial::{MeshIndex, Walker};
use harmesh_transfer::{Source, Viewing};

use crate::error::Result;
use crate::soup::{Soup, unit};

/// `soup` as a mesh, with the attributes that `source` has at its origins.
pub(crate) fn dressed(soup: &Soup, source: &Mesh) -> Result<Mesh> {
    let mut mesh = soup.to_mesh()?;
    if source.attributes().is_empty() {
        return Ok(mesh);
    }
    let adjacency = Adjacency::of(source);
    let carrier = Source::new(Walker::new(source, &adjacency), MeshIndex::new(source));
    let (_, _, attributes) =
        carrier.fit_onto(&mesh, &soup.origins, Viewing::default())?.into_parts();
    for attribute in attributes {
        let is_normal = attribute.role == Role::Normal && attribute.width == 3;
        mesh.add_attribute(if is_normal {
            facing_out(attribute, soup, source)
        } else {
            attribute
        })?;
    }
    Ok(mesh)
}

/// Turns the normals of faces that were turned over. A face that is not along its origin, such as a
/// lid, is shaded flat.
fn facing_out(normals: Attribute, soup: &Soup, source: &Mesh) -> Attribute {
    const ALONG: f64 = 0.7;
    let own = |face: usize| unit(area_vector(&soup.triangle(face)));
    let origin = |face: usize| unit(area_vector(&source.triangle(soup.origins[face] as usize)));
    let cosines: Vec<f64> = (0..soup.faces.len()).map(|f| own(f).dot(&origin(f))).collect();
    let Values::Real(rows) = &normals.values else { return normals };
    if cosines.iter().all(|&cosine| cosine > ALONG) {
        return normals;
    }
    let at_corner = |corner: usize| {
        let face = corner / 3;
        let row = match normals.domain {
            Domain::Vertex => soup.faces[face][corner % 3] as usize,
            Domain::Corner => corner,
            Domain::Face => face,
        };
        let carried = cosines[face].signum() * Vec3::from_row_slice(&rows[3 * row..][..3]);
        <[f64; 3]>::from(if cosines[face].abs() > ALONG { carried } else { own(face) })
    };
    let values = (0..3 * soup.faces.len()).flat_map(at_corner).collect();
    normals.with_values(Domain::Corner, Values::Real(values))
}

/// `soup` as a mesh, with the rows that `source` has at its origins, `vertices` and `corners`.
pub(crate) fn gathered(
    soup: &Soup,
    source: &Mesh,
    vertices: &[usize],
    corners: &[usize],
) -> std::result::Result<Mesh, harmesh_mesh::MeshError> {
    let mut mesh = soup.to_mesh()?;
    for attribute in source.attributes() {
        let domain = attribute.domain;
        mesh.add_attribute(match domain {
            Domain::Vertex => attribute.gather(domain, vertices.iter().copied()),
            Domain::Corner => attribute.gather(domain, corners.iter().copied()),
            Domain::Face => attribute.gather(domain, soup.origins.iter().map(|&f| f as usize)),
        })?;
    }
    Ok(mesh)
}
