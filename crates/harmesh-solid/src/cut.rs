//! Faces cut along their crossings, so that they meet at whole edges only.

use harmesh_mesh::Control;
use harmesh_spatial::crossing_faces;

use crate::error::Result;
use crate::sides::Sides;
use crate::soup::Soup;

/// The pieces of a welded `soup`, whose origins are its faces, and their sides. New vertices are
/// rounded, but the connectivity is that of their exact positions.
pub(crate) fn cut(soup: &Soup, control: &Control) -> Result<(Soup, Sides)> {
    let mesh = soup.to_mesh()?;
    let is_crossing = crossing_faces(&mesh);
    control.check()?;
    if is_crossing.contains(&true) {
        #[cfg(feature = "union")]
        return exact::cut(soup, &is_crossing, control);
        #[cfg(not(feature = "union"))]
        return Err(crate::SolidError::NoUnion);
    }
    Ok((Soup::of(&mesh), Sides::of_soup(soup)))
}

#[cfg(feature = "union")]
mod exact {
    use std::sync::mpsc::{RecvTimeoutError, channel};
    use std::time::Duration;

    use foldhash::{HashMap, HashSet};
    use harmesh_mesh::{Cancelled, Control, Vec3};
    use manifold_rust::cancel::CancelToken;
    use manifold_rust::linalg::Vec3 as Point;
    use manifold_rust::robust::cells::{VertTables, radial_fan};
    use manifold_rust::robust::exact::rational::R3;
    use manifold_rust::robust::intersection_graph::{IntersectionGraph, build_graph_with_token};

    use crate::error::Result;
    use crate::sides::{Sides, Wing};
    use crate::soup::{Soup, bits, sorted};

    fn point(p: Vec3) -> Point {
        Point::new(p.x, p.y, p.z)
    }

    /// Only the faces that cross are handed over: no other gains a vertex, even on an edge.
    pub(super) fn cut(
        soup: &Soup,
        is_crossing: &[bool],
        control: &Control,
    ) -> Result<(Soup, Sides)> {
        let (crossing, whole): (Vec<usize>, Vec<usize>) =
            (0..soup.faces.len()).partition(|&face| is_crossing[face]);
        let triangles: Vec<_> = crossing.iter().map(|&f| soup.triangle(f).map(point)).collect();
        let graph = arrange(&triangles, control)?;

        let mut pieces = Soup { positions: soup.positions.clone(), ..Soup::default() };
        whole.iter().for_each(|&face| pieces.add_face(soup.faces[face], face as u32));
        let corners = crossing.iter().flat_map(|&face| soup.faces[face]);
        let known: HashMap<_, _> = corners.map(|v| (bits(soup.positions[v as usize]), v)).collect();
        let mut added: Vec<&R3> = Vec::new();
        let number = |(exact, &near): (_, &Point)| {
            let position = Vec3::new(near.x, near.y, near.z);
            match known.get(&bits(position)) {
                Some(&vertex) if &R3::from_vec3(near) == exact => vertex,
                _ => {
                    added.push(exact);
                    pieces.add_vertex(position)
                }
            }
        };
        let numbers: Vec<u32> = graph.verts.iter().zip(&graph.verts_f64).map(number).collect();
        // Faces that overlap in a plane are cut alike, and one of them is enough.
        let mut seen = HashSet::default();
        for piece in graph.pieces.iter().filter(|piece| seen.insert(sorted(piece.vi))) {
            pieces.add_face(piece.vi.map(|v| numbers[v as usize]), crossing[piece.tri] as u32);
        }

        let place = |vertex: u32| {
            let near = point(pieces.positions[vertex as usize]);
            let new = (vertex as usize).checked_sub(soup.positions.len());
            (new.map_or_else(|| R3::from_vec3(near), |k| added[k].clone()), near)
        };
        let sides = Sides::of(&pieces.faces, |fan| sort_exactly(fan, place));
        Ok((pieces, sides))
    }

    /// The arrangement has a token of its own, to which a second thread passes a cancellation on.
    fn arrange(triangles: &[[Point; 3]], control: &Control) -> Result<IntersectionGraph> {
        let (token, (done, waiting)) = (&CancelToken::new(), channel::<()>());
        let graph = std::thread::scope(|scope| {
            scope.spawn(move || {
                let pause = Duration::from_millis(50);
                while waiting.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    control.check().unwrap_or_else(|_| token.cancel());
                }
            });
            let _until_done = done;
            build_graph_with_token(triangles, &[], Some(token))
        });
        Ok(graph.ok_or(Cancelled)?)
    }

    fn sort_exactly(fan: &mut [Wing], place: impl Fn(u32) -> (R3, Point)) {
        let vertices = fan[0].edge.into_iter().chain(fan.iter().map(|wing| wing.apex));
        let (verts, verts_f64): (Vec<_>, Vec<_>) = vertices.map(place).unzip();
        let wings: Vec<_> =
            (0..fan.len()).map(|k| ((0, 1), k, fan[k].is_forward, k as u32 + 2)).collect();
        let order = radial_fan(0, 1, &wings, VertTables { verts: &verts, verts_f64: &verts_f64 });
        if let Some((order, _)) = order.filter(|(order, _)| order.len() == fan.len()) {
            let unsorted = fan.to_vec();
            fan.iter_mut().zip(order).for_each(|(wing, next)| *wing = unsorted[next.id]);
        }
    }
}
