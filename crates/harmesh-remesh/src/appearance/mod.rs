//! What a viewer sees of the source beside its shape, as signals and weights for the objective.
//!
//! Normals, colours and texture count as in Hoppe (1999), and poses as in Mohr and Gleicher (2003).

mod contrast;
mod presentation;
mod texture;

use harmesh_mesh::{Attribute, Corner, Domain, Mesh, Paint, Role, Values, area_vector};
use harmesh_sdf::{MeshTarget, Viewing};
use rayon::prelude::*;

pub use presentation::Presentation;
use presentation::{EXPOSURE, POSE};

use crate::signals::{Cost, Kind, Signal, Signals, Value};

/// The lengths, in edges of the result, that the whole range of a colour and a radian of a normal count
/// as. With less, paint smears; with more, the outline suffers by more than the shading gains.
const COLOR: f32 = 0.4;
const SHADE: f32 = 0.12;

/// A step in colour from which a seam draws edges as a crease does. Faint seams of a finely cut atlas
/// would otherwise use up the budget.
const STARK: f32 = 0.15;

/// What a face counts that is never seen. With nothing it would be free to pass through what hides it.
const HIDDEN: f64 = 0.03;

/// How a source is seen.
#[derive(Debug, Default)]
pub(crate) struct Appearance {
    /// The length that a colour's whole range counts as, in edges.
    pub(crate) color: f32,
    /// The same for a radian of a face's own normal, where that is what shades it.
    pub(crate) facet: f32,
    paints: Vec<Paint>,
    /// For each face, which of the paints it has; empty if there are none.
    materials: Vec<u32>,
    /// For each face, how much its area counts; empty if all count once.
    importance: Vec<f32>,
}

impl Appearance {
    /// The appearance of `mesh`, which has `presentation` attached, and its signals at this `weight`.
    pub(crate) fn new(
        mesh: &Mesh,
        presentation: &Presentation,
        weight: f32,
    ) -> (Self, Vec<Signal>) {
        let mut appearance = Self { importance: importance(mesh, presentation), ..Self::default() };
        if weight == 0.0 {
            return (appearance, Vec::new());
        }
        if let Some(labels) =
            labels(mesh, Role::Material).filter(|_| !presentation.paints.is_empty())
        {
            appearance.materials =
                labels.iter().map(|&label| label.try_into().unwrap_or(u32::MAX)).collect();
            appearance.paints.clone_from(&presentation.paints);
        }
        appearance.color = weight * COLOR;
        let shade = weight * SHADE;
        let seen = |role, weight: f32| {
            let attribute =
                mesh.attributes().iter().find(|a| a.role == role && matches!(a.width, 3 | 4))?;
            let unit = |row: nalgebra::Vector4<f64>| {
                if role == Role::Normal { row.normalize() } else { row }
            };
            Some(Signal::new(
                attribute,
                0,
                if role == Role::Normal { Kind::Normal } else { Kind::Color },
                Cost { weight, cap: f32::INFINITY },
                unit,
            ))
        };
        let colors = seen(Role::Color, appearance.color).filter(|colors| varies(mesh, colors));
        let mut signals: Vec<_> = colors
            .into_iter()
            .chain(texture::slide(mesh, &appearance))
            .chain(poses(mesh, weight))
            .collect();
        match seen(Role::Normal, shade) {
            Some(normals) if !is_faceted(mesh, &normals) => signals.push(normals),
            None if signals.is_empty() => {}
            _ => appearance.facet = shade,
        }
        (appearance, signals)
    }

    /// Has the parts that stand out from what lies behind them count for more.
    pub(crate) fn heighten(
        &mut self,
        target: &MeshTarget<'_>,
        signals: &Signals,
        part: impl Fn(u32) -> u32 + Sync,
    ) {
        let (mesh, find) = (target.mesh(), |kind| signals.all.iter().find(|s| s.kind == kind));
        let (uvs, tints) = (find(Kind::Texture), find(Kind::Color));
        if self.color == 0.0 || self.paints.is_empty() && tints.is_none() {
            return;
        }
        let color = |face: u32| {
            let middle = |signal: &Signal| signal.on(mesh, face).iter().sum::<Value>() / 3.0;
            let uv = uvs.map(middle).unwrap_or_default().xy().cast();
            let painted = self.paint(face).map_or(Value::repeat(1.0), |paint| paint.at(uv));
            tints.map_or(painted, |tints| painted.component_mul(&middle(tints)))
        };
        let seen: Vec<f32> =
            (0..mesh.faces().len() as u32).map(|face| self.importance(face)).collect();
        let boosts =
            contrast::boosts(&target.index(), mesh.bounds().diagonal(), part, color, &seen);
        self.importance = seen.iter().zip(boosts).map(|(seen, boost)| seen * boost).collect();
    }

    #[inline]
    pub(crate) fn importance(&self, face: u32) -> f32 {
        self.importance.get(face as usize).copied().unwrap_or(1.0)
    }

    #[inline]
    fn paint(&self, face: u32) -> Option<&Paint> {
        self.paints.get(*self.materials.get(face as usize)? as usize)
    }

    /// The colour that the image of a source face has at the coordinates `uv`, if it has an image.
    #[inline]
    fn texel(&self, face: u32, uv: &Value) -> Option<Value> {
        self.paint(face)
            .filter(|paint| paint.texture.is_some())
            .map(|paint| paint.at(uv.xy().cast()))
    }

    /// What it costs to show one texel for another, each given by a source face and coordinates.
    pub(crate) fn step(&self, [(a, here), (b, there)]: [(u32, Value); 2]) -> f32 {
        self.texel(a, &here)
            .zip(self.texel(b, &there))
            .map_or(0.0, |(a, b)| self.color * (a - b).norm())
    }

    pub(crate) fn viewing(&self) -> Viewing<'_> {
        Viewing { paints: &self.paints, importance: &self.importance }
    }

    /// How much a face that lay across the seam at `edge` would show, from nearly 0 to 1.
    pub(crate) fn contrast(&self, target: &MeshTarget<'_>, signals: &Signals, edge: Corner) -> f32 {
        let face = edge.face() as u32;
        let of = |signal: &Signal| {
            let ([[a, b], [c, d]], Cost { weight, cap }) =
                (signal.across(target, edge)?, signal.cost(face));
            let (here, there) = ((a + b) / 2.0, (c + d) / 2.0);
            let step = if signal.kind == Kind::Texture {
                self.step([(face, here), (face, there)])
            } else {
                0.0
            };
            Some(step + (weight * (here - there).norm()).min(cap))
        };
        let largest = signals.all.iter().filter_map(of).fold(0.0, f32::max);
        // A seam in data that is not shown here may be in a light map, or in a user's own array.
        if largest > 0.0 { (largest / (STARK * self.color)).powi(2).min(1.0) } else { 0.5 }
    }
}

fn labels(mesh: &Mesh, role: Role) -> Option<&[i64]> {
    mesh.attributes().iter().find_map(|a| match (&a.values, a.domain, a.width) {
        (Values::Integer(labels), Domain::Face, 1) if a.role == role => Some(&labels[..]),
        _ => None,
    })
}

/// Each face's weight in the scene and its exposure, scaled so that the whole area counts once.
fn importance(mesh: &Mesh, presentation: &Presentation) -> Vec<f32> {
    let groups = labels(mesh, Role::Group).filter(|_| !presentation.group_weights.is_empty());
    let exposure = mesh.attributes().iter().find_map(|a| match &a.values {
        Values::Real(shares) if a.name == EXPOSURE => Some(shares),
        _ => None,
    });
    let of_face = |face: usize| {
        let weight = groups
            .and_then(|groups| presentation.group_weights.get(usize::try_from(groups[face]).ok()?));
        let seen = exposure.map_or(1.0, |shares| shares[face].clamp(HIDDEN, 1.0));
        Some(weight.unwrap_or(&1.0) * seen)
            .filter(|weight| weight.is_finite())
            .map_or(1.0, |weight| weight.clamp(1e-6, 1e6))
    };
    let faces = if groups.is_some() || exposure.is_some() {
        mesh.faces().len()
    } else {
        return Vec::new();
    };
    let weights: Vec<f64> = (0..faces).map(of_face).collect();
    let total: f64 = mesh
        .triangles()
        .zip(&weights)
        .map(|(triangle, weight)| area_vector(&triangle).norm() * weight)
        .sum();
    let scale = mesh.area() / total;
    weights.into_iter().map(|weight| (weight * scale) as f32).collect()
}

/// Where each point is in each pose. The same at rest is taken off, so that a part which moves
/// rigidly costs nothing more than its shape does.
fn poses(mesh: &Mesh, weight: f32) -> Vec<Signal> {
    let poses: Vec<_> = mesh.attributes().iter().filter(|a| a.name.starts_with(POSE)).collect();
    if poses.is_empty() {
        return Vec::new();
    }
    let bounds = mesh.bounds();
    let signal = |attribute: &Attribute, kind, weight| {
        let (center, diagonal) = (bounds.center().push(0.0), bounds.diagonal());
        Signal::new(attribute, 0, kind, Cost { weight, cap: weight }, |place| {
            (place - center) / diagonal
        })
    };
    let rest = poses[0].with_values(
        Domain::Vertex,
        Values::Real(mesh.positions().iter().flatten().copied().collect()),
    );
    let posed =
        poses.iter().map(|pose| signal(pose, Kind::Pose, weight / (poses.len() as f32).sqrt()));
    std::iter::once(signal(&rest, Kind::Baseline, weight)).chain(posed).collect()
}

fn varies(mesh: &Mesh, signal: &Signal) -> bool {
    (0..mesh.faces().len() as u32).any(|face| signal.on(mesh, face) != [signal.on(mesh, 0)[0]; 3])
}

/// Whether nearly all faces are shaded by one normal each.
fn is_faceted(mesh: &Mesh, normals: &Signal) -> bool {
    let is_flat = |&face: &u32| {
        let [a, b, c] = normals.on(mesh, face);
        (a - b).amax().max((a - c).amax()) < 1e-3
    };
    (0..mesh.faces().len() as u32).into_par_iter().with_min_len(4096).filter(is_flat).count() * 50
        >= mesh.faces().len() * 49
}
