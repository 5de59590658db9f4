//! Quantities on the source that count in the error beside its shape.

use harmesh_mesh::{Across, Attribute, Corner, Domain, Mesh, Values};
use harmesh_sdf::MeshTarget;
use harmesh_transfer::Charts;
use nalgebra::Vector4;
use rayon::prelude::*;
use wide::f32x4;

use crate::tuning::FOLLOWED_RANGE;

/// Up to four channels of a signal.
pub(crate) type Value = Vector4<f32>;

/// A smaller step across an edge is rounding, or too slight to see: a degree, or four levels of 255.
const LEAST_JUMP: f32 = 0.016;

#[inline(always)]
pub(crate) fn lanes([a, b, c]: [Value; 3]) -> [f32x4; 3] {
    [f32x4::from_array(a.into()), f32x4::from_array(b.into()), f32x4::from_array(c.into())]
}

/// The sum of the lanes, in one order on every processor.
#[inline(always)]
pub(crate) fn sum(lanes: f32x4) -> f32 {
    let [a, b, c, d] = lanes.to_array();
    (a + c) + (b + d)
}

/// What a signal is, which settles the length that its differences are multiples of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// It counts in diagonals of the source.
    Absolute,
    /// Likewise: where a point is in some pose.
    Pose,
    /// Where it is at rest. This error is taken off the sum.
    Baseline,
    /// These count in edges of the result, since a mesh is seen from as far as its faces are large.
    Normal,
    Color,
    /// It has seams of its own.
    Texture,
}

/// A difference Δ counts like a distance of `weight` × Δ, up to `cap`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub(crate) weight: f32,
    pub(crate) cap: f32,
}

/// Numbers that are linear over each source face.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    pub(crate) kind: Kind,
    /// One for each face, or one for all.
    pub(crate) costs: Vec<Cost>,
    values: Vec<Value>,
    domain: Domain,
}

impl Signal {
    /// What `convert` makes of the four columns of `attribute` from `first` on.
    pub(crate) fn new(
        attribute: &Attribute,
        first: usize,
        kind: Kind,
        cost: Cost,
        convert: impl Fn(Vector4<f64>) -> Vector4<f64> + Sync,
    ) -> Self {
        let number = |at: usize| match &attribute.values {
            Values::Real(values) => values[at],
            Values::Integer(values) => values[at] as f64,
        };
        let width = attribute.width;
        let value = |row| {
            convert(Vector4::from_fn(|k, _| {
                if first + k < width { number(row * width + first + k) } else { 0.0 }
            }))
            .cast()
        };
        let values = (0..attribute.values.len() / width)
            .into_par_iter()
            .with_min_len(4096)
            .map(value)
            .collect();
        Self { kind, costs: vec![cost], values, domain: attribute.domain }
    }

    /// The columns of a point array, scaled so that the widest runs over a range of 1.
    pub(crate) fn following(array: &Attribute) -> Vec<Self> {
        let cost = Cost { weight: FOLLOWED_RANGE, cap: FOLLOWED_RANGE };
        let numbers: Vec<f64> = match &array.values {
            Values::Real(values) => values.clone(),
            Values::Integer(values) => values.iter().map(|&value| value as f64).collect(),
        };
        let column = |k: usize| {
            numbers.iter().skip(k).step_by(array.width).copied().filter(|x| x.is_finite())
        };
        let lows: Vec<f64> =
            (0..array.width).map(|k| column(k).fold(f64::INFINITY, f64::min)).collect();
        let range = lows
            .iter()
            .enumerate()
            .flat_map(|(k, low)| column(k).map(move |x| x - low))
            .fold(0.0, f64::max);
        let signal = |first: usize| {
            let low = Vector4::from_fn(|k, _| lows.get(first + k).copied().unwrap_or(0.0));
            Self::new(array, first, Kind::Absolute, cost, |row| (row - low) / range)
        };
        (0..array.width).step_by(4).filter(|_| range > 0.0).map(signal).collect()
    }

    /// The values at the corners of a face. Where one is NaN, the signal costs nothing.
    #[inline]
    pub(crate) fn on(&self, mesh: &Mesh, face: u32) -> [Value; 3] {
        let [a, b, c] = match self.domain {
            Domain::Vertex => mesh.faces()[face as usize],
            Domain::Corner => [3 * face, 3 * face + 1, 3 * face + 2],
            Domain::Face => [face; 3],
        };
        [self.values[a as usize], self.values[b as usize], self.values[c as usize]]
    }

    #[inline]
    pub(crate) fn cost(&self, face: u32) -> Cost {
        self.costs[(face as usize).min(self.costs.len() - 1)]
    }

    /// The length of one unit of its cost, if faces have edges of about `edge`.
    #[inline]
    pub(crate) fn unit(&self, edge: f32) -> f32 {
        if matches!(self.kind, Kind::Normal | Kind::Color | Kind::Texture) { edge } else { 1.0 }
    }

    /// Which of [`Signals::charts`] it is continuous over.
    #[inline]
    pub(crate) fn layer(&self) -> usize {
        usize::from(self.kind == Kind::Texture)
    }

    /// The values at the start and the end of an edge, on its own face and on the one across it.
    pub(crate) fn across(&self, target: &MeshTarget<'_>, edge: Corner) -> Option<[[Value; 2]; 2]> {
        let (mesh, Across::Face(twin)) = (target.mesh(), target.adjacency().across(edge)) else {
            return None;
        };
        let at = |corner: Corner| self.on(mesh, corner.face() as u32)[corner.index() % 3];
        let same_way = twin.vertex(mesh.faces()) == edge.vertex(mesh.faces());
        Some(
            [[edge, edge.next()], if same_way { [twin, twin.next()] } else { [twin.next(), twin] }]
                .map(|ends| ends.map(at)),
        )
    }

    fn jumps(&self, target: &MeshTarget<'_>, edge: Corner) -> bool {
        let least = if self.kind == Kind::Texture { 1e-5 } else { LEAST_JUMP };
        self.domain != Domain::Vertex
            && self.across(target, edge).is_some_and(|[[a, b], [c, d]]| {
                (a - c).norm_squared().max((b - d).norm_squared()) > least * least
            })
    }
}

#[derive(Debug, Default)]
pub(crate) struct Signals {
    pub(crate) all: Vec<Signal>,
    /// The pieces over which all but the texture is continuous; and those of the texture, if any.
    pub(crate) charts: Vec<Charts>,
}

impl Signals {
    pub(crate) fn new(target: &MeshTarget<'_>, all: Vec<Signal>) -> Self {
        let charts = |layer| {
            Charts::split_by(target.walker(), |edge| {
                all.iter().any(|signal| signal.layer() == layer && signal.jumps(target, edge))
            })
        };
        let layers = all.iter().map(|signal| signal.layer() + 1).max().unwrap_or(0);
        Self { charts: (0..layers).into_par_iter().map(charts).collect(), all }
    }
}
