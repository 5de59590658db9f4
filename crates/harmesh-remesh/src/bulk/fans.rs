//! The faces at each vertex, in one array.

use harmesh_mesh::Face;

use super::NONE;

/// One face at a vertex.
#[derive(Clone, Copy, Default)]
pub(super) struct Wedge {
    /// The two other corners, in order.
    pub(super) others: [u32; 2],
    /// Three times the face, plus the vertex's place in it.
    pub(super) corner: u32,
}

impl Wedge {
    #[inline]
    pub(super) fn face(&self) -> usize {
        self.corner as usize / 3
    }
}

#[derive(Default)]
pub(super) struct Fans {
    starts: Vec<u32>,
    wedges: Vec<Wedge>,
}

impl Fans {
    pub(super) fn rebuild(&mut self, vertices: usize, faces: &[(Face, u32)]) {
        let Self { starts, wedges } = self;
        starts.clear();
        starts.resize(vertices + 2, 0);
        faces.iter().flat_map(|(face, _)| face).for_each(|&v| starts[v as usize + 2] += 1);
        (2..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        wedges.resize(3 * faces.len(), Wedge::default());
        for (first, &([a, b, c], _)) in (0..).step_by(3).zip(faces) {
            for (k, vertex, others) in [(0, a, [b, c]), (1, b, [c, a]), (2, c, [a, b])] {
                let next = &mut starts[vertex as usize + 1];
                wedges[*next as usize] = Wedge { others, corner: first + k };
                *next += 1;
            }
        }
    }

    #[inline]
    pub(super) fn at(&self, vertex: u32) -> &[Wedge] {
        let vertex = vertex as usize;
        &self.wedges[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// The corner at the start of each edge from `a` to `b`. The smaller fan is searched, so a hub
    /// costs nothing extra.
    #[inline]
    pub(super) fn edges(&self, a: u32, b: u32) -> impl Iterator<Item = u32> + '_ {
        let is_back = self.at(b).len() < self.at(a).len();
        let (near, far, side) = if is_back { (b, a, 1) } else { (a, b, 0) };
        let start = move |at: u32| if is_back { at - at % 3 + (at + 2) % 3 } else { at };
        self.at(near).iter().filter(move |w| w.others[side] == far).map(move |w| start(w.corner))
    }

    /// The corner at the start of the edge from `b` to `a`, if just one face runs each way.
    #[inline]
    pub(super) fn twin(&self, a: u32, b: u32, is_regular: bool) -> u32 {
        let is_paired =
            is_regular || self.edges(a, b).count() == 1 && self.edges(b, a).count() == 1;
        self.edges(b, a).next().filter(|_| is_paired).unwrap_or(NONE)
    }
}
