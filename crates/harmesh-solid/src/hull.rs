//! The outer hull: the sides of faces that can be reached from far away (Attene 2014).

use harmesh_mesh::{Control, DisjointSets, Mesh, area_vector};

use crate::check::Shells;
use crate::cut::cut;
use crate::error::Result;
use crate::sides::Sides;
use crate::soup::Soup;

/// Pieces of a soup's faces, with those faces as their origins.
pub(crate) struct Hull {
    /// The pieces with one side outside, facing out. They are closed, but may not be manifold.
    pub(crate) boundary: Soup,
    /// The pieces with both sides outside.
    pub(crate) sheets: Soup,
}

pub(crate) fn hull(soup: &Soup, control: &Control) -> Result<Hull> {
    let (pieces, sides) = cut(soup, control)?;
    let outer = outer_sides(&pieces, &sides);
    let mesh = Mesh::new(pieces.positions.clone(), outer.faces)?;
    let is_nested = outer.shells.nested(&mesh);
    let mut is_outside = vec![false; sides.faces.len()];
    for (&side, &shell) in outer.sides.iter().zip(&outer.shells.of_face) {
        is_outside[side] = !is_nested[shell as usize];
    }
    let boundary = (0..sides.faces.len()).filter(|&side| is_outside[side] && !is_outside[side ^ 1]);
    Ok(Hull {
        boundary: pieces.with_faces(boundary.map(|s| (sides.faces[s], pieces.origins[s / 2]))),
        sheets: pieces.filtered(|face| is_outside[2 * face] && is_outside[2 * face + 1]),
    })
}

/// The outer surface of each connected set of pieces.
struct Outer {
    sides: Vec<usize>,
    faces: Vec<harmesh_mesh::Face>,
    shells: Shells,
}

/// Each surface of sides faces one cell of space. It holds a negative volume if the cell is within
/// it, so the outer one is that with the largest.
fn outer_sides(pieces: &Soup, sides: &Sides) -> Outer {
    let count = sides.faces.len() as u32;
    let mut surfaces = DisjointSets::new(count as usize);
    (0..).zip(&sides.twins).for_each(|(edge, twin)| _ = surfaces.join(edge / 3, twin / 3));
    let surface: Vec<u32> = (0..count).map(|side| surfaces.lowest(side)).collect();
    let mut parts = surfaces;
    (0..count).step_by(2).for_each(|front| _ = parts.join(front, front + 1));

    let mut volumes = vec![0.0; count as usize];
    // The two sides of a sheet cancel, and are left out so that they do so exactly.
    for side in (0..count as usize).filter(|&side| surface[side] != surface[side ^ 1]) {
        let (triangle, own) = (pieces.corners(sides.faces[side]), surface[side] as usize);
        let apex = pieces.positions[sides.faces[own][0] as usize];
        volumes[own] += area_vector(&triangle).dot(&(triangle[0] - apex));
    }
    let mut outermost: Vec<u32> = (0..count).collect();
    for own in (0..count).filter(|&side| surface[side as usize] == side) {
        let best = &mut outermost[parts.lowest(own) as usize];
        if volumes[own as usize] > volumes[*best as usize] {
            *best = own;
        }
    }

    let shells = Shells { of_face: Vec::new(), count: 0 };
    let mut outer = Outer { sides: Vec::new(), faces: Vec::new(), shells };
    let mut numbers = vec![0; count as usize];
    for (side, &own) in surface.iter().enumerate() {
        if outermost[parts.lowest(own) as usize] != own {
            continue;
        }
        if own as usize == side {
            numbers[side] = outer.shells.count as u32;
            outer.shells.count += 1;
        }
        outer.sides.push(side);
        outer.faces.push(sides.faces[side]);
        outer.shells.of_face.push(numbers[own as usize]);
    }
    outer
}
