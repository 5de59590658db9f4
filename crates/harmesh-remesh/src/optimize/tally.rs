//! Sums over the samples of one face.

use harmesh_mesh::Vec3;

use super::energy::{Energy, Kind, Sample};
use super::frame::{Frame, Hit};
use crate::symmetric::Symmetric;

/// Sums over one face's samples. If its corners move by δ, its energy changes by about
/// `2 Σ slopeᵢ·δᵢ + Σ couplingᵢⱼ (n·δᵢ)(n·δⱼ) + Σ δᵢ·sidewaysᵢ δᵢ`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    /// The area of the samples on the face.
    pub(super) area: f64,
    /// The integral of their squared distance.
    pub(super) squares: f64,
    /// The largest squared distance.
    pub(super) worst: f64,
    /// The energy of samples on curves and of distances beyond the limit.
    pub(super) other_energy: f64,
    pub(super) normals: Vec3,
    pub(super) warp: f64,
    /// The products 00, 11, 22, 12, 20 and 01 of the weights of samples over the face's interior.
    pub(super) products: [f64; 6],
    pub(super) normal_slopes: [f64; 3],
    pub(super) slopes: [Vec3; 3],
    pub(super) sideways: [Symmetric; 3],
}

impl Tally {
    /// Adds a surface sample that lies `height` over the point of the face with these `weights`.
    #[inline(always)]
    pub(super) fn add_inside(
        &mut self,
        sample: &Sample,
        weights @ [u, v, w]: [f64; 3],
        height: f64,
        energy: &Energy,
    ) {
        let [pull, stiffness] = self.count(sample, height * height, energy);
        self.add_area(sample, height * height);
        for (sum, weight) in self.normal_slopes.iter_mut().zip(weights) {
            *sum -= pull * height * weight;
        }
        for (sum, product) in
            self.products.iter_mut().zip([u * u, v * v, w * w, v * w, w * u, u * v])
        {
            *sum += stiffness * product;
        }
    }

    /// Adds any sample.
    pub(super) fn add(&mut self, sample: &Sample, hit: &Hit, frame: &Frame, energy: &Energy) {
        let on_edge = hit.weights.iter().position(|&weight| weight == 0.0);
        match (sample.kind, on_edge) {
            (Kind::Surface, None) => {
                self.add_inside(sample, hit.weights, -hit.offset.dot(&frame.normal), energy)
            }
            (Kind::Surface, Some(_)) => {
                let [pull, stiffness] = self.count(sample, hit.squared, energy);
                self.add_area(sample, hit.squared);
                let direction = hit.offset.try_normalize(0.0).unwrap_or(frame.normal);
                self.add_sideways(hit, hit.offset * pull, Symmetric::outer(direction) * stiffness);
            }
            (Kind::Curve, _) => {
                let weights = self.count(sample, hit.squared, energy);
                self.other_energy += sample.weight * hit.squared;
                self.add_on_edge(hit, frame, on_edge, weights);
            }
            (Kind::Crease, _) => {
                // A crease that no edge follows stops pulling, or it would bend the mesh to no gain.
                let reach = energy.limit * energy.limit;
                let eased = reach / (reach + hit.squared);
                self.other_energy += sample.weight * hit.squared * eased;
                self.add_on_edge(hit, frame, on_edge, [sample.weight * eased * eased; 2]);
            }
            (Kind::Overhang, _) => self.add_overhang(sample.standout(hit), hit, energy),
        }
    }

    /// Counts a distance toward the limit, and returns the weights of its slope and its stiffness.
    #[inline(always)]
    fn count(&mut self, sample: &Sample, squared: f64, energy: &Energy) -> [f64; 2] {
        self.worst = if squared > self.worst { squared } else { self.worst };
        if squared <= energy.limit * energy.limit {
            return [sample.weight; 2];
        }
        let distance = squared.sqrt();
        self.other_energy += energy.excess(distance);
        [1.0 - energy.limit / distance, 1.0].map(|share| sample.weight + energy.penalty * share)
    }

    #[inline(always)]
    fn add_area(&mut self, sample: &Sample, squared: f64) {
        self.area += sample.weight;
        self.squares += sample.weight * squared;
        self.warp += sample.weight * f64::from(sample.warp);
        self.normals += sample.normal * sample.weight;
    }

    fn add_on_edge(
        &mut self,
        hit: &Hit,
        frame: &Frame,
        edge: Option<usize>,
        [pull, stiffness]: [f64; 2],
    ) {
        let along =
            |k: usize| (frame.corners[(k + 1) % 3] - frame.corners[(k + 2) % 3]).try_normalize(0.0);
        let free = edge.filter(|_| !hit.weights.contains(&1.0)).and_then(along).unwrap_or_default();
        self.add_sideways(
            hit,
            hit.offset * pull,
            (Symmetric::IDENTITY + Symmetric::outer(free) * -1.0) * stiffness,
        );
    }

    fn add_overhang(&mut self, standout: Vec3, hit: &Hit, energy: &Energy) {
        let distance = standout.norm();
        self.worst = self.worst.max(distance * distance);
        if distance > energy.limit {
            self.other_energy += energy.excess(distance);
            let outward = standout / distance;
            let pull = outward * (energy.penalty * (distance - energy.limit));
            self.add_sideways(hit, pull, Symmetric::outer(outward) * energy.penalty);
        }
    }

    /// Adds a residual that is not along the face's normal. Giving each corner its share of the
    /// stiffness, uncoupled, errs on the stiff side.
    #[inline]
    fn add_sideways(&mut self, hit: &Hit, pull: Vec3, stiffness: Symmetric) {
        for (k, weight) in hit.weights.into_iter().enumerate() {
            self.slopes[k] += pull * weight;
            self.sideways[k] += stiffness * weight;
        }
    }
}
