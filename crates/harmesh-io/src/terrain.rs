//! A height map with the units of its cells.

use harmesh_mesh::{Mesh, Vec3};
use harmesh_sdf::HeightMap;

use crate::voids::{ABSURD, remove_voids};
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
    /// Whether the file names a value for pixels without data.
    pub(crate) declares_no_data: bool,
    pub(crate) heights: Vec<f64>,
}

impl Raster {
    /// An image without georeference: x is the column, and y counts rows up from the bottom one.
    pub(crate) fn image(dimensions: [usize; 2], heights: Vec<f64>) -> Self {
        let first = [0.0, dimensions[1] as f64 - 1.0];
        Self {
            dimensions,
            first,
            step: [1.0, -1.0],
            in_degrees: false,
            declares_no_data: false,
            heights,
        }
    }

    /// As [`into_decoded_content`](Self::into_decoded_content), for a format whose heights are never
    /// packed into colours.
    pub(crate) fn into_content(self, input: &mut Input) -> Result<Content> {
        if input.options().decode.is_some() {
            let cause = "only a PNG's colours can be decoded into heights";
            return Err(Error::new(ErrorKind::BadOption, cause));
        }
        self.into_decoded_content(input)
    }

    /// Puts the lowest x and y first, and applies the user's overrides.
    pub(crate) fn into_decoded_content(mut self, input: &mut Input) -> Result<Content> {
        let options = input.options();
        let z_scale = options.z_scale.unwrap_or(1.0);
        let sized = options.cell_size.iter().flatten().all(|&size| size.is_normal() && size > 0.0);
        if !z_scale.is_normal() || !sized {
            let cause = "the z scale must be finite and not zero, and the cell size positive";
            return Err(Error::new(ErrorKind::BadOption, cause));
        }
        remove_voids(&mut self.heights, self.declares_no_data, input);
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

    /// For a map that states no units: whether the cells are small and on the globe, and as
    /// metres would make the terrain far taller than it is wide.
    pub(crate) fn looks_geographic(&self) -> bool {
        /// The coarsest elevation models in use have cells of half a degree.
        const LARGEST_CELL: f64 = 0.5;
        /// Real ground rises by less than its width; in degrees it rises by hundreds of widths.
        const STEEPEST: f64 = 10.0;
        let size = [0, 1].map(|axis| self.step[axis] * (self.dimensions[axis] - 1) as f64);
        let is_within = |axis: usize, low: f64, high: f64| {
            let ends = [self.first[axis], self.first[axis] + size[axis]];
            self.step[axis].abs() <= LARGEST_CELL
                && ends.iter().all(|end| (low..=high).contains(end))
        };
        let heights = self.heights.iter().copied();
        let relief = heights.clone().fold(f64::NAN, f64::max) - heights.fold(f64::NAN, f64::min);
        is_within(0, -180.5, 360.5)
            && is_within(1, -90.5, 90.5)
            && relief > STEEPEST * size[0].abs().max(size[1].abs())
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

/// Whether a real sample is the no-data value `marker`, which is text and so may be rounded.
pub(crate) fn is_no_data(sample: f64, marker: f64) -> bool {
    /// A few steps of single precision, as in GDAL.
    const CLOSE: f64 = 4.0 * f32::EPSILON as f64;
    // A marker that is far from any height may have as few as six digits.
    let tolerance = if marker.abs() > ABSURD { 1e-5 } else { CLOSE };
    marker.is_finite() && (sample - marker).abs() <= tolerance * marker.abs()
}

/// Whether a coordinate system, as lower-case well-known text or in ArcInfo's older form, is one of
/// longitude and latitude.
pub(crate) fn is_geographic(system: &str) -> bool {
    let has = |keywords: [&str; 2]| keywords.iter().any(|keyword| system.contains(keyword));
    has(["geogcs", "geogcrs"]) && !has(["projcs", "projcrs"])
        || system.split_whitespace().nth(1) == Some("geographic")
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
