//! Draws a mesh: orthographic, flat shaded, with its edges.

use harmesh_mesh::{Bounds, Mesh, Vec3, area_vector};

use super::image::mix;
use super::{Color, INK, Image};

/// Pixels are drawn this many times finer each way, then averaged.
const OVERSAMPLING: usize = 3;

/// The share of the picture that the framed mesh fills.
const FILL: f64 = 0.94;

/// What colour a surface has.
#[derive(Clone, Copy)]
pub(crate) enum Paint<'a> {
    Plain,
    /// A colour for a face's number and a point on that face.
    By(&'a dyn Fn(usize, Vec3) -> Color),
    /// Likewise a colour, and the normal that shades it in place of the face's.
    Shaded(&'a dyn Fn(usize, Vec3) -> (Color, Vec3)),
}

/// A camera. Meshes drawn with the same view have the same place and scale.
pub(crate) struct View {
    size: [usize; 2],
    /// Right, down, and towards the eye.
    axes: [Vec3; 3],
    center: Vec3,
    scale: f64,
}

impl View {
    /// Fits `mesh` into `size` pixels, seen from the direction `eye` with z up (y, from above).
    pub(crate) fn framing(mesh: &Mesh, eye: Vec3, size: [usize; 2]) -> Self {
        let right = Vec3::z().cross(&eye).try_normalize(1e-9).unwrap_or(Vec3::x());
        let axes = [right, right.cross(&eye.normalize()), eye.normalize()];
        let seen = Bounds::around(mesh.positions().iter().map(|p| axes.map(|a| a.dot(p)).into()));
        let fits = |k: usize| (size[k] * OVERSAMPLING) as f64 / (seen.max[k] - seen.min[k]);
        Self { size, axes, center: seen.center(), scale: FILL * fits(0).min(fits(1)) }
    }

    /// The mesh, with edges `edge_width` pixels wide; 0 leaves them out.
    pub(crate) fn draw(&self, mesh: &Mesh, paint: Paint, edge_width: f64) -> Image {
        let [width, height] = self.size.map(|pixels| pixels * OVERSAMPLING);
        let middle = Vec3::new(width as f64, height as f64, 0.0) / 2.0;
        let half_edge = edge_width * OVERSAMPLING as f64 / 2.0;
        let mut image = Image::new(width, height);
        let mut nearest = vec![f64::NEG_INFINITY; width * height];
        for (face, corners) in mesh.triangles().enumerate() {
            let seen = corners.map(|p| Vec3::from(self.axes.map(|axis| axis.dot(&p))));
            let seen = seen.map(|p| (p - self.center) * self.scale + middle);
            let light = brightness(area_vector(&seen), paint);
            rasterize(&seen, [width, height], |at, weights, from_edge| {
                let blend = |of: &[Vec3; 3]| (0..3).map(|k| of[k] * weights[k]).sum::<Vec3>();
                if blend(&seen).z <= nearest[at] {
                    return;
                }
                nearest[at] = blend(&seen).z;
                let (color, light) = match paint {
                    Paint::Plain => ([204.0, 212.0, 226.0], light),
                    Paint::By(color) => (color(face, blend(&corners)), light),
                    Paint::Shaded(look) => {
                        let (color, normal) = look(face, blend(&corners));
                        (color, brightness(self.axes.map(|axis| axis.dot(&normal)).into(), paint))
                    }
                };
                let ink = if from_edge < half_edge { 0.8 } else { 0.0 };
                image.pixels[at] = mix(color.map(|channel| channel * light), INK, ink);
            });
        }
        image.shrunk(OVERSAMPLING)
    }
}

/// Both sides of a face are lit, from the upper left. Colours that carry a meaning get less shade.
fn brightness(area: Vec3, paint: Paint) -> f32 {
    let normal = area.normalize() * area.z.signum();
    let lit = 0.75 * normal.dot(&Vec3::new(-0.45, -0.6, 0.66)).max(0.0) + 0.25 * normal.z;
    match paint {
        Paint::Plain | Paint::Shaded(_) => (0.38 + 0.76 * lit) as f32,
        Paint::By(_) => (0.62 + 0.42 * lit) as f32,
    }
}

/// Calls `visit` with each covered pixel, its barycentric weights and its distance from an edge.
fn rasterize(corners: &[Vec3; 3], size: [usize; 2], mut visit: impl FnMut(usize, [f64; 3], f64)) {
    let twice_area = 2.0 * area_vector(corners).z;
    if twice_area == 0.0 {
        return;
    }
    let bounds = Bounds::around(*corners);
    let span = |k: usize| bounds.min[k] as usize..(bounds.max[k].ceil() as usize).min(size[k]);
    let edges = [1, 2, 0].map(|k| (corners[k].xy(), (corners[(k + 1) % 3] - corners[k]).xy()));
    let heights = edges.map(|(_, along)| twice_area.abs() / along.norm());
    for (y, x) in span(1).flat_map(|y| span(0).map(move |x| (y, x))) {
        let pixel = Vec3::new(x as f64 + 0.5, y as f64 + 0.5, 0.0).xy();
        let weights = edges.map(|(from, along)| along.perp(&(pixel - from)) / twice_area);
        let from_edge = (0..3).map(|k| weights[k] * heights[k]).fold(f64::INFINITY, f64::min);
        if from_edge >= -1e-9 {
            visit(y * size[0] + x, weights, from_edge.abs());
        }
    }
}
