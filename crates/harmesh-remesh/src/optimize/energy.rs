//! What the optimiser minimises.
//!
//! A sample of weight w at distance d from the mesh, whose normal differs from its face's by Δn,
//! costs `w (d² + ν |Δn|²) + μ (d − τ)₊²`. The first terms are the mean squared error of position
//! and normal; the last presses the largest error down to the limit τ.

use harmesh_mesh::Vec3;

use super::frame::{Frame, Hit, Local};

/// How much more a squared distance counts beyond the limit, when a sample chooses its face.
const BEYOND_LIMIT: f64 = 20.0;

/// The penalty on a vertex of the mesh, over that on a sample.
const VERTEX_PENALTY: f64 = 2.0;

/// The weights of the energy's terms.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Energy {
    /// ν, a squared length.
    pub(super) normal_weight: f64,
    /// τ, a length.
    pub(super) limit: f64,
    /// μ, an area.
    pub(super) penalty: f64,
    /// What a texture's slide costs, for each unit of warp and of the fourth power of a face's size.
    pub(super) slide: f64,
    /// A typical face's energy, the yardstick for what is negligible.
    pub(super) typical: f64,
}

impl Energy {
    /// The same weights for a vertex of the mesh, which stands against the samples of several faces.
    #[inline]
    pub(super) fn at_vertex(&self) -> Self {
        Self { penalty: VERTEX_PENALTY * self.penalty, ..*self }
    }

    /// The cost of a distance beyond the limit.
    #[inline]
    pub(super) fn excess(&self, distance: f64) -> f64 {
        self.penalty * (distance - self.limit).max(0.0).powi(2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// A point of the source.
    Surface,
    /// A point of a boundary or seam, measured against the mesh's feature edges alone.
    Curve,
    /// A point of a crease, measured against the mesh's edges, so that one comes to lie on it.
    Crease,
    /// A point where the mesh stood out from the source, by the sample's normal. It stands for the
    /// distance from the mesh to the source, which the others cannot see.
    Overhang,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) point: Vec3,
    /// Of unit length on the surface, zero on a curve, and as long as an overhang is deep.
    pub(super) normal: Vec3,
    /// The area it stands for; zero if it only marks a large error.
    pub(super) weight: f64,
    /// How unevenly the texture is laid there.
    pub(super) warp: f32,
    pub(super) kind: Kind,
}

/// A face that a sample could belong to, and what that would cost per unit of weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub(super) face: u32,
    pub(super) hit: Hit,
    pub(super) cost: f64,
}

impl Sample {
    /// A point of the source that counts only beyond the limit.
    pub(super) fn marker(point: Vec3) -> Self {
        Self { point, normal: Vec3::zeros(), weight: 0.0, warp: 0.0, kind: Kind::Surface }
    }

    /// For an overhang, the way from the source out to the point `hit`.
    #[inline]
    pub(super) fn standout(&self, hit: &Hit) -> Vec3 {
        self.normal * (1.0 + hit.offset.dot(&self.normal) / self.normal.norm_squared()).max(0.0)
    }

    /// Whether it is measured against edges rather than faces.
    #[inline]
    pub(super) fn is_linear(&self) -> bool {
        matches!(self.kind, Kind::Curve | Kind::Crease)
    }

    /// What the normal's mismatch adds to the squared distance when choosing a face.
    #[inline]
    fn mismatch(&self, frame: &Frame, energy: &Energy) -> f64 {
        let counts = self.weight > 0.0 && matches!(self.kind, Kind::Surface);
        if counts {
            2.0 * energy.normal_weight * (1.0 - frame.normal.dot(&self.normal))
        } else {
            0.0
        }
    }

    /// Whether a surface sample lies so far inside a face that no neighbour can match it better.
    /// Nine in ten do, and skip the general search.
    #[inline(always)]
    pub(super) fn is_inside(&self, frame: &Frame, local: &Local, energy: &Energy) -> bool {
        let inset = frame.least_inset(local);
        inset > 0.0
            && matches!(self.kind, Kind::Surface)
            && inset * inset > local.height * local.height + self.mismatch(frame, energy)
    }

    /// The sample's match with a face.
    #[inline]
    pub(super) fn match_on(
        &self,
        face: u32,
        frame: &Frame,
        local: &Local,
        energy: &Energy,
    ) -> Match {
        if self.is_linear() {
            let edges = if matches!(self.kind, Kind::Curve) { frame.on_curve } else { [true; 3] };
            return match frame.hit_on_edges(&self.point, edges) {
                Some(hit) => Match { face, hit, cost: hit.squared },
                None => Match { face, hit: frame.hit(&self.point, local), cost: f64::MAX },
            };
        }
        let hit = frame.hit(&self.point, local);
        // Beyond the limit, distance must decide, whatever the normals say.
        let beyond = (hit.squared - energy.limit * energy.limit).max(0.0);
        Match {
            face,
            hit,
            cost: hit.squared + BEYOND_LIMIT * beyond + self.mismatch(frame, energy),
        }
    }

    /// Replaces `best` if `face` matches better.
    #[inline]
    pub(super) fn try_face(&self, face: u32, frame: &Frame, energy: &Energy, best: &mut Match) {
        let local = frame.local(&self.point);
        let outside = frame.least_inset(&local).min(0.0);
        if local.height * local.height + outside * outside + self.mismatch(frame, energy)
            < best.cost
        {
            let found = self.match_on(face, frame, &local, energy);
            if found.cost < best.cost {
                *best = found;
            }
        }
    }
}
