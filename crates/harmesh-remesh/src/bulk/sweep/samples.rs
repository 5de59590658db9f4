//! Points of the source, each of which walks to its face by the planes that bisect the edges.

use harmesh_measure::scatter;
use harmesh_mesh::area_vector;
use rayon::prelude::*;
use wide::f32x8;

use super::{GRAIN, NONE, Small, Surface, local, unit};

/// A squared error beyond this many mean ones counts more, so that the fit leaves fewer peaks.
const PEAK: f32 = 9.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub(super) point: Small,
    pub(super) normal: Small,
    /// The area that it stands for, and what it counts with on its face: nothing if it found none.
    pub(super) area: f32,
    pub(super) weight: f32,
    pub(super) height: f32,
    face: u32,
}

/// Eight affine functions of a point: three barycentric weights, the height over the face, and how far
/// inside each edge's bisector it lies.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: Small,
    gradients: [f32x8; 3],
    constants: f32x8,
}

impl Frame {
    #[inline]
    pub(super) fn at(&self, point: Small) -> [f32; 8] {
        let ([x, y, z], offset) = (self.gradients, point - self.origin);
        (x * offset.x + y * offset.y + z * offset.z + self.constants).to_array()
    }

    /// The gradient of one of the functions; the fourth is the normal.
    #[inline]
    pub(super) fn gradient(&self, function: usize) -> Small {
        self.gradients.each_ref().map(|axis| axis.as_array()[function]).into()
    }
}

#[derive(Default)]
pub(super) struct Samples {
    all: Vec<Sample>,
    /// Their numbers in the order of their faces, and where each face's begin.
    order: Vec<u32>,
    starts: Vec<u32>,
    pub(super) frames: Vec<Frame>,
    /// The mean squared error, and the mean area of a sample.
    pub(super) squared: f32,
    pub(super) area: f32,
}

impl Samples {
    /// About `per_face` for each face that can change.
    pub(super) fn draw(surface: &Surface<'_>, per_face: f32) -> Self {
        let Surface { reference, mesh, fans, is_free, .. } = surface;
        let (source, roots) = (reference.mesh(), mesh.roots(reference));
        let middles: Vec<(Small, Small, f32)> = (0..mesh.faces.len())
            .map(|face| {
                let [a, b, c] = surface.corners(face);
                let normal = (b - a).cross(&(c - a));
                ((a + b + c) / 3.0, unit(normal), normal.norm() / 2.0)
            })
            .collect();
        let mean = middles.iter().map(|middle| middle.2).sum::<f32>() / middles.len() as f32;
        // The area of a sample near each vertex. Small faces get more than their share by area.
        let areas: Vec<f32> = (0..is_free.len() as u32)
            .map(|vertex| {
                let fan = fans.at(vertex);
                let is_near =
                    fan.iter().flat_map(|w| w.others).chain([vertex]).any(|v| is_free[v as usize]);
                let size = fan.iter().map(|w| middles[w.face()].2).sum::<f32>() / fan.len() as f32;
                if is_near {
                    (size.max(1e-3 * mean) * mean).sqrt() / per_face
                } else {
                    f32::INFINITY
                }
            })
            .collect();
        let run = |first: usize| {
            let (mut samples, mut due) = (Vec::new(), scatter(first as u32)[1] as f32);
            for (face, corners) in (first..).zip(source.faces()[first..].iter().take(4 * GRAIN)) {
                let Some(&area) = areas.get(roots[corners[0] as usize] as usize) else { continue };
                let triangle @ [a, b, c] = source.triangle(face);
                let normal = area_vector(&triangle);
                due += (normal.norm() * reference.scale.powi(2)) as f32 / area;
                while due >= 1.0 {
                    let [u, v, w] = scatter((first + samples.len()) as u32);
                    let (point, normal) =
                        reference.on_field(a * u + b * v + c * w, normal.normalize(), face as u32);
                    let (point, normal) = (local(reference, point), normal.map(|x| x as f32));
                    let cost = |face: &usize| {
                        let (middle, own, _) = middles[*face];
                        ((point - middle).norm() * (1.1 - normal.dot(&own))).to_bits()
                    };
                    let root = roots
                        [corners[usize::from(v > u).max(2 * usize::from(w > u.max(v)))] as usize];
                    let root = if root == NONE { roots[corners[0] as usize] } else { root };
                    let near = fans.at(root).iter().take(32).map(|w| w.face()).min_by_key(cost);
                    let area = area * reference.appearance.importance(face as u32);
                    let face = near.unwrap_or(0) as u32;
                    samples.push(Sample { point, normal, area, face, ..Sample::default() });
                    due -= 1.0;
                }
            }
            samples
        };
        let runs: Vec<_> =
            (0..source.faces().len()).into_par_iter().step_by(4 * GRAIN).map(run).collect();
        let mut all = Vec::with_capacity(runs.iter().map(Vec::len).sum());
        runs.into_iter().for_each(|run: Vec<Sample>| all.extend(run));
        let area = all.iter().map(|sample| sample.area).sum::<f32>() / all.len().max(1) as f32;
        Self { all, area, squared: 1.0, ..Self::default() }
    }

    #[inline]
    pub(super) fn on(&self, face: usize) -> impl Iterator<Item = &Sample> {
        let numbers = &self.order[self.starts[face] as usize..self.starts[face + 1] as usize];
        numbers.iter().map(|&number| &self.all[number as usize])
    }

    /// What an error of this `squared` length weighs beyond its area.
    #[inline]
    pub(super) fn pressure(&self, squared: f32) -> f32 {
        0.1 * self.area * (squared / self.squared - PEAK).clamp(0.0, 60.0)
    }

    /// Has each sample walk to its face on the surface as it is now.
    pub(super) fn assign(&mut self, surface: &Surface<'_>) {
        self.frames = frames(surface);
        let mut all = std::mem::take(&mut self.all);
        let mut faces = vec![0; all.len()];
        let walk = |(samples, faces): (&mut [Sample], &mut [u32])| {
            let (mut squares, mut area) = (0.0, 0.0);
            for (sample, face) in samples.iter_mut().zip(faces) {
                (sample.height, sample.weight) = (0.0, 0.0);
                for _ in 0..12 {
                    let frame = &self.frames[sample.face as usize];
                    let [.., height, a, b, c, _] = frame.at(sample.point);
                    let (edge, least) = if a < b { (0, a) } else { (1, b) };
                    let (edge, least) = if c < least { (2, c) } else { (edge, least) };
                    if least < 0.0 {
                        sample.face = surface.twins[3 * sample.face as usize + edge] / 3;
                        continue;
                    }
                    // One that has come to another sheet would draw that through its own.
                    if sample.normal.dot(&frame.gradient(3)) > -0.2 {
                        let squared = height * height;
                        (sample.height, sample.weight) =
                            (height, sample.area + self.pressure(squared));
                        squares += sample.area * squared.min(100.0 * self.squared);
                        area += sample.area;
                    }
                    break;
                }
                *face = sample.face;
            }
            [squares, area]
        };
        let sums: Vec<[f32; 2]> =
            all.par_chunks_mut(GRAIN).zip(faces.par_chunks_mut(GRAIN)).map(walk).collect();
        let [squares, area] = [0, 1].map(|k| sums.iter().map(|sum| sum[k]).sum::<f32>());
        self.squared = (squares / area).max(1e-14);

        self.starts.clear();
        self.starts.resize(self.frames.len() + 2, 0);
        faces.iter().for_each(|&face| self.starts[face as usize + 2] += 1);
        (2..self.starts.len()).for_each(|k| self.starts[k] += self.starts[k - 1]);
        self.order.resize(all.len(), 0);
        for (number, face) in (0..).zip(faces) {
            let next = &mut self.starts[face as usize + 1];
            self.order[*next as usize] = number;
            *next += 1;
        }
        self.all = all;
    }
}

fn frames(surface: &Surface<'_>) -> Vec<Frame> {
    let faces = || (0..surface.mesh.faces.len()).into_par_iter().with_min_len(GRAIN / 2);
    let normal = |face| {
        let [a, b, c] = surface.corners(face);
        let normal = (b - a).cross(&(c - a));
        (unit(normal), 1.0 / normal.norm().max(1e-15))
    };
    let normals: Vec<(Small, f32)> = faces().map(normal).collect();
    let frame = |face: usize| {
        let (corners, (normal, per_area)) = (surface.corners(face), normals[face]);
        let (mut gradients, mut constants) = ([Small::zeros(); 8], [0.0; 8]);
        let mut set = |function: usize, gradient: Small, through: Small| {
            (gradients[function], constants[function]) =
                (gradient, gradient.dot(&(corners[0] - through)));
        };
        set(3, normal, corners[0]);
        for k in 0..3 {
            let (edge, twin) = (corners[(k + 1) % 3] - corners[k], surface.twins[3 * face + k]);
            set((k + 2) % 3, normal.cross(&edge) * per_area, corners[k]);
            if twin != NONE {
                set(4 + k, unit((normal + normals[twin as usize / 3].0).cross(&edge)), corners[k]);
            }
        }
        let gradients = [0, 1, 2].map(|axis| f32x8::from(gradients.map(|gradient| gradient[axis])));
        Frame { origin: corners[0], gradients, constants: constants.into() }
    };
    faces().map(frame).collect()
}
