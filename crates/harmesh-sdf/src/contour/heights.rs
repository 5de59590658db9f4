//! The plain lattice mesh of a height field.

use harmesh_mesh::{Control, Mesh, Vec3};

use super::{ContourError, ContourOptions, GREATEST_RESOLUTION, fans};
use crate::{HeightField, HeightMap};

/// Cells along a formula's longer side: about as many faces as a solid gets by default.
const DEFAULT_RESOLUTION: usize = 256;

pub(super) fn triangulate(
    field: &HeightField,
    options: &ContourOptions,
    control: &Control,
) -> Result<Mesh, ContourError> {
    let region = options.bounds.map(|bounds| [bounds.min, bounds.max].map(|end| [end.x, end.y]));
    let region = region.or(field.domain()).ok_or(ContourError::Unbounded)?;
    let mut cells = options.resolution.unwrap_or(DEFAULT_RESOLUTION);
    loop {
        control.report("contour", 0.0)?;
        let map = field.to_map(Some(region), cells).ok_or(ContourError::BadBounds)?;
        match options.deviation.filter(|_| field.map().is_none()) {
            Some(allowed) if deviation(field, &map) > allowed => {
                if cells == GREATEST_RESOLUTION {
                    return Err(ContourError::BadDeviation(allowed));
                }
                cells = (2 * cells).min(GREATEST_RESOLUTION);
            }
            _ => return mesh_of(&map, control),
        }
    }
}

fn triangles(map: &HeightMap) -> impl Iterator<Item = [[usize; 2]; 3]> {
    let [columns, rows] = map.dimensions();
    (0..rows - 1).flat_map(move |j| (0..columns - 1).flat_map(move |i| map.triangles_in([i, j])))
}

fn vertex(map: &HeightMap, pixel: [usize; 2]) -> Vec3 {
    let [x, y] = map.position(pixel.map(|index| index as f64));
    Vec3::new(x, y, map.height(pixel.map(|index| index as isize)))
}

/// The largest vertical error at the middle of an edge or a face.
fn deviation(field: &HeightField, map: &HeightMap) -> f64 {
    let middles = triangles(map).flat_map(|triangle| {
        let [a, b, c] = triangle.map(|pixel| vertex(map, pixel));
        [(a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0, (a + b + c) / 3.0]
    });
    middles.filter_map(|p| Some((field.sample(p.x, p.y)?.height - p.z).abs())).fold(0.0, f64::max)
}

fn mesh_of(map: &HeightMap, control: &Control) -> Result<Mesh, ContourError> {
    let [columns, rows] = map.dimensions();
    let faces: Vec<_> = triangles(map).map(|t| t.map(|[i, j]| (j * columns + i) as u32)).collect();
    if faces.is_empty() {
        return Err(ContourError::NoSurface);
    }
    control.report("contour", 0.5)?;
    let vertices = (0..columns * rows).map(|pixel| vertex(map, [pixel % columns, pixel / columns]));
    let positions = vertices.map(|p| if p.z.is_finite() { p } else { Vec3::zeros() }).collect();
    let whole = faces.len() == 2 * (columns - 1) * (rows - 1);
    let mesh = Mesh::new(positions, faces)?;
    Ok(if whole { mesh } else { fans::separated(&mesh)?.0 })
}
