//! Polylines in files that keep one list of points for faces and lines.

use foldhash::HashMap;
use harmesh_mesh::{Curves, Polyline, Vec3};

use super::Draft;
use crate::Result;

/// A chain of points, which is closed if it ends where it starts.
pub(crate) fn polyline(mut vertices: Vec<u32>) -> Polyline {
    let closed = vertices.len() > 3 && vertices.first() == vertices.last();
    vertices.truncate(vertices.len() - usize::from(closed));
    Polyline { vertices, closed }
}

/// Joins each segment to the one before it, where they meet.
pub(crate) fn chains(segments: &[[u32; 2]]) -> Vec<Polyline> {
    let mut chains: Vec<Vec<u32>> = Vec::new();
    for &[from, to] in segments {
        match chains.last_mut() {
            Some(chain) if chain.last() == Some(&from) && chain[0] != from => chain.push(to),
            _ => chains.push(vec![from, to]),
        }
    }
    chains.into_iter().map(polyline).collect()
}

/// Curves over the points of `draft`, whose indices must be in range. If it has no faces they take
/// all its points, in order; otherwise they copy the ones they use.
pub(crate) fn curves_over(draft: &mut Draft, mut lines: Vec<Polyline>) -> Result<Curves> {
    lines.retain(|line| line.vertices.len() > 1);
    if lines.is_empty() {
        return Ok(Curves::default());
    }
    if draft.faces.is_empty() {
        return Ok(Curves::new(std::mem::take(draft).positions, lines)?);
    }
    let (mut positions, mut copies) = (Vec::new(), HashMap::default());
    for vertex in lines.iter_mut().flat_map(|line| &mut line.vertices) {
        *vertex = *copies.entry(*vertex).or_insert_with(|| {
            positions.push(draft.positions[*vertex as usize]);
            positions.len() as u32 - 1
        });
    }
    Ok(Curves::new(positions, lines)?)
}

/// Curves laid over a mesh's points, for writing.
pub(crate) struct SharedPoints {
    /// The points that follow the mesh's own.
    pub(crate) extra: Vec<Vec3>,
    /// Each line's points; a closed line repeats its first.
    pub(crate) lines: Vec<Vec<u32>>,
}

impl SharedPoints {
    pub(crate) fn new(points: &[Vec3], curves: &Curves) -> Self {
        let key = |point: &Vec3| point.data.0[0].map(f64::to_bits);
        let needed = if curves.lines().is_empty() { &[] } else { points };
        let known: HashMap<_, _> = needed.iter().map(key).zip(0u32..).collect();
        let mut extra = Vec::new();
        let number = |point: &Vec3| {
            known.get(&key(point)).copied().unwrap_or_else(|| {
                extra.push(*point);
                (points.len() + extra.len() - 1) as u32
            })
        };
        let numbers: Vec<u32> = curves.positions().iter().map(number).collect();
        let chain = |line: &Polyline| {
            let again = line.vertices.first().filter(|_| line.closed);
            line.vertices.iter().chain(again).map(|&vertex| numbers[vertex as usize]).collect()
        };
        Self { extra, lines: curves.lines().iter().map(chain).collect() }
    }
}
