//! The two sides of every face, joined into closed surfaces.
//!
//! Around an edge, each wedge of space lies between two sides. Joining those gives each side one
//! neighbour across each of its edges, however the faces are wound and however many share an edge.

use harmesh_mesh::{Face, Vec3};
use rayon::prelude::*;

use crate::soup::{Soup, frame, sorted, unit};

/// A face as seen from one of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wing {
    /// The lower vertex is first.
    pub(crate) edge: [u32; 2],
    /// `3 * face + k` for the face's edge from its `k`-th vertex.
    corner: u32,
    /// Whether the face runs along the edge from its lower vertex.
    pub(crate) is_forward: bool,
    pub(crate) apex: u32,
}

impl Wing {
    /// The half-edge here of the side that looks counter-clockwise around the edge, or clockwise.
    fn half_edge(self, is_ahead: bool) -> u32 {
        let (face, k) = (self.corner / 3, self.corner % 3);
        if self.is_forward == is_ahead { 6 * face + k } else { 6 * face + 5 - k }
    }
}

/// Faces, each of whose half-edges `3 * face + k` has a twin that runs the other way.
pub(crate) struct Sides {
    pub(crate) faces: Vec<Face>,
    pub(crate) twins: Vec<u32>,
}

impl Sides {
    /// Side `2 * f` is the front of face `f`, and the next is its back. `sort` puts three or more
    /// wings in counter-clockwise order around their edge.
    pub(crate) fn of(faces: &[Face], sort: impl Fn(&mut [Wing])) -> Self {
        let wing = |corner: u32| {
            let [a, b, apex] =
                [0, 1, 2].map(|k| faces[corner as usize / 3][(corner as usize + k) % 3]);
            Wing { edge: sorted([a, b]), corner, is_forward: a < b, apex }
        };
        let mut wings: Vec<Wing> = (0..3 * faces.len() as u32).map(wing).collect();
        wings.par_sort_unstable();
        let mut twins = vec![0; 6 * faces.len()];
        for fan in wings.chunk_by_mut(|a, b| a.edge == b.edge) {
            if fan.len() > 2 {
                sort(fan);
            }
            for (wing, next) in fan.iter().zip(fan.iter().cycle().skip(1)) {
                let (ahead, behind) = (wing.half_edge(true), next.half_edge(false));
                (twins[ahead as usize], twins[behind as usize]) = (behind, ahead);
            }
        }
        Self { faces: faces.iter().flat_map(|&[a, b, c]| [[a, b, c], [a, c, b]]).collect(), twins }
    }

    /// Like [`of`](Self::of), with angles in floating point.
    pub(crate) fn of_soup(soup: &Soup) -> Self {
        Self::of(&soup.faces, |fan| sort_by_angle(&soup.positions, fan))
    }
}

pub(crate) fn sort_by_angle(positions: &[Vec3], fan: &mut [Wing]) {
    let [a, b] = fan[0].edge.map(|vertex| positions[vertex as usize]);
    let [x, y] = frame(unit(b - a));
    let angle = |wing: &Wing| {
        let spoke = positions[wing.apex as usize] - a;
        spoke.dot(&y).atan2(spoke.dot(&x))
    };
    fan.sort_by(|first, second| angle(first).total_cmp(&angle(second)));
}
