//! A height map with the units of its cells.

use harmesh_mesh::{Mesh, Vec3};
use harmesh_sdf::HeightMap;

use crate::{Content, Error, ErrorKind, Input, Result, WarningKind};

/// A height map in its file's own georeference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Terrain {
    /// The heights, at the file's own x and y.
    pub map: HeightMap,
    /// If x and y are longitude and latitude, the metres in a degree of each at the map's middle.
    pub metres_per_degree: Option<[f64; 2]>,
}

impl Terrain {
    /// A height map whose cells and heights share one unit.
    pub fn new(map: HeightMap) -> Self {
        Self { map, metres_per_degree: None }
    }

    /// The map with degrees scaled to metres, so that lengths and angles on it mean something.
    /// Any other map comes back as it is.
    pub fn in_metres(&self) -> Result<HeightMap> {
        let scale = self.metres_per_degree.unwrap_or([1.0; 2]);
        let scaled = |pair: [f64; 2]| [pair[0] * scale[0], pair[1] * scale[1]];
        let map = &self.map;
        let (origin, cell_size) = (scaled(map.origin()), scaled(map.cell_size()));
        Ok(HeightMap::new(map.dimensions(), origin, cell_size, map.heights().to_vec())?)
    }

    /// Moves a mesh from the file's own coordinates onto [`in_metres`](Self::in_metres).
    pub fn mesh_to_metres(&self, mesh: Mesh) -> Result<Mesh> {
        self.rescale(mesh, Vec3::component_mul)
    }

    /// Moves a mesh of [`in_metres`](Self::in_metres) back to the file's own coordinates.
    pub fn mesh_from_metres(&self, mesh: Mesh) -> Result<Mesh> {
        self.rescale(mesh, Vec3::component_div)
    }

    fn rescale(&self, mesh: Mesh, apply: impl Fn(&Vec3, &Vec3) -> Vec3) -> Result<Mesh> {
        let Some([x, y]) = self.metres_per_degree else { return Ok(mesh) };
        let scale = Vec3::new(x, y, 1.0);
        Ok(mesh.with_positions(mesh.positions().iter().map(|p| apply(p, &scale)).collect())?)
    }
}

/// Pixels as a file has them.
pub(crate) struct Raster {
    pub(crate) dimensions: [usize; 2],
    /// The centre of the first pixel.
    pub(crate) first: [f64; 2],
    /// From a column to the next and from a row to the next; either may be negative.
    pub(crate) step: [f64; 2],
    pub(crate) in_degrees: bool,
    pub(crate) heights: Vec<f64>,
}

impl Raster {
    /// An image without georeference: x is the column, and y counts rows up from the bottom one.
    pub(crate) fn image(dimensions: [usize; 2], heights: Vec<f64>) -> Self {
        let first = [0.0, dimensions[1] as f64 - 1.0];
        Self { dimensions, first, step: [1.0, -1.0], in_degrees: false, heights }
    }

    /// Puts the lowest x and y first, and applies the user's overrides.
    pub(crate) fn into_content(mut self, input: &mut Input) -> Result<Content> {
        let options = input.options();
        let z_scale = options.z_scale.unwrap_or(1.0);
        let sized = options.cell_size.iter().flatten().all(|&size| size.is_normal() && size > 0.0);
        if !z_scale.is_normal() || !sized {
            let cause = "the z scale must be finite and not zero, and the cell size positive";
            return Err(Error::new(ErrorKind::BadOption, cause));
        }
        for height in &mut self.heights {
            *height = Some(*height * z_scale).filter(|z| z.is_finite()).unwrap_or(f64::NAN);
        }
        if self.heights.iter().all(|height| height.is_nan()) {
            return Err(Error::malformed("no pixel has a height"));
        }
        self.ascend();
        let middle = self.first[1] + self.step[1] * (self.dimensions[1] - 1) as f64 / 2.0;
        let in_degrees = self.in_degrees && options.cell_size.is_none() && middle.abs() < 90.0;
        let metres_per_degree = in_degrees.then(|| metres_per_degree(middle));
        if let Some(metres) = metres_per_degree {
            let [x, y] = [0, 1].map(|axis| metres[axis] * self.step[axis]);
            let message = format!(
                "cells are in degrees and heights are taken as metres; \
                 lengths are measured in metres, with cells of {x:.2} by {y:.2} m"
            );
            input.warn(WarningKind::Assumed, message);
        }
        let cell_size = options.cell_size.unwrap_or(self.step);
        let map = HeightMap::new(self.dimensions, self.first, cell_size, self.heights)?;
        Ok(Content::Terrain(Terrain { map, metres_per_degree }))
    }

    fn ascend(&mut self) {
        let backwards = self.step.map(|step| step < 0.0);
        // Reversing all pixels turns both axes; reversing each row turns x alone.
        if backwards[1] {
            self.heights.reverse();
        }
        if backwards[0] != backwards[1] {
            self.heights.chunks_mut(self.dimensions[0]).for_each(<[f64]>::reverse);
        }
        for axis in (0..2).filter(|&axis| backwards[axis]) {
            self.first[axis] += self.step[axis] * (self.dimensions[axis] - 1) as f64;
            self.step[axis] = -self.step[axis];
        }
    }
}

/// The length of a degree of longitude and of latitude on the WGS 84 ellipsoid.
fn metres_per_degree(latitude: f64) -> [f64; 2] {
    const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
    const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
    let (sin, cos) = latitude.to_radians().sin_cos();
    let w = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    let across = EQUATORIAL_RADIUS / w.sqrt();
    [across * cos, across * (1.0 - ECCENTRICITY_SQUARED) / w].map(f64::to_radians)
}
