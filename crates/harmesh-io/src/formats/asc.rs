//! ESRI's ASCII grids.

use super::describe_format;
use crate::terrain::Raster;
use crate::text::{self, Scanner};
use crate::{Content, Error, Format, Input, Result};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "dx",
    "dy",
    "cellsize",
    "nodata_value",
];

pub(super) struct Asc;

impl Format for Asc {
    describe_format!("ASC", ["asc"], reads[Terrain], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        text::head(bytes).split_whitespace().next().is_some_and(|word| KEYS[..2].contains(&word))
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let text = text::narrow(input.bytes());
        let mut scanner = Scanner::with_comments(&text);
        let mut header = [None; KEYS.len()];
        while let Some(key) = KEYS.iter().position(|key| scanner.accept(key)) {
            header[key] = Some(scanner.real()?);
        }
        let [.., cell_size, no_data] = header;
        let mut raster = Raster::image([1; 2], Vec::new());
        for axis in 0..2 {
            let [size, corner, centre, step] = [0, 2, 4, 6].map(|key| header[key + axis]);
            let mut missing = |key: &str| {
                scanner.skip_space();
                scanner.expected(&format!("`{key}` with a positive number"))
            };
            let size = size.filter(|&size| size >= 1.0 && size.fract() == 0.0);
            raster.dimensions[axis] = size.ok_or_else(|| missing(KEYS[axis]))? as usize;
            let step = step.or(cell_size).filter(|&step| step > 0.0);
            raster.step[axis] = step.ok_or_else(|| missing("cellsize"))?;
            raster.first[axis] = centre.unwrap_or(corner.unwrap_or(0.0) + raster.step[axis] / 2.0);
        }
        let [columns, rows] = raster.dimensions;
        raster.heights = heights(&mut scanner, columns.saturating_mul(rows), no_data)?;
        // The file starts with its northernmost row.
        raster.heights.reverse();
        raster.heights.chunks_mut(columns).for_each(<[f64]>::reverse);
        raster.in_degrees = match input.sidecar("prj") {
            Some(projection) => is_geographic(&text::head(&projection)),
            None => looks_geographic(&raster),
        };
        raster.into_content(input)
    }
}

fn heights(scanner: &mut Scanner, count: usize, no_data: Option<f64>) -> Result<Vec<f64>> {
    scanner.check_room(count, 2, "heights")?;
    // Writers print the header's value and the cells with different numbers of digits.
    let is_missing = |height: f64| no_data.is_some_and(|x| (height - x).abs() <= 1e-7 * x.abs());
    let height = |_| scanner.next_real().map(|z| if is_missing(z) { f64::NAN } else { z });
    let heights = (0..count).map(height).collect::<Result<_>>()?;
    if scanner.skip_space() {
        let cause = format!("there are more than the {count} heights that the header declares");
        return Err(Error::malformed(cause).at(scanner.place()));
    }
    Ok(heights)
}

fn is_geographic(projection: &str) -> bool {
    projection.starts_with("geog") || projection.split_whitespace().nth(1) == Some("geographic")
}

/// Without a projection file: whether the cells are small and on the globe, and as metres would
/// make the terrain far taller than it is wide.
fn looks_geographic(raster: &Raster) -> bool {
    /// The coarsest elevation models in use have cells of half a degree.
    const LARGEST_CELL: f64 = 0.5;
    /// Real ground rises by less than its width; in degrees it rises by hundreds of widths.
    const STEEPEST: f64 = 10.0;
    let size = [0, 1].map(|axis| raster.step[axis] * (raster.dimensions[axis] - 1) as f64);
    let is_within = |axis: usize, low: f64, high: f64| {
        raster.step[axis] <= LARGEST_CELL
            && raster.first[axis] >= low
            && raster.first[axis] + size[axis] <= high
    };
    let heights = raster.heights.iter().copied();
    let relief = heights.clone().fold(f64::NAN, f64::max) - heights.fold(f64::NAN, f64::min);
    is_within(0, -180.5, 360.5)
        && is_within(1, -90.5, 90.5)
        && relief > STEEPEST * size[0].max(size[1])
}
