//! ESRI's ASCII grids.

use super::describe_format;
use crate::terrain::{Raster, is_geographic, is_no_data};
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
        raster.declares_no_data = no_data.is_some();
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
            None => raster.looks_geographic(),
        };
        raster.into_content(input)
    }
}

fn heights(scanner: &mut Scanner, count: usize, no_data: Option<f64>) -> Result<Vec<f64>> {
    scanner.check_room(count, 2, "heights")?;
    let is_missing = |height: f64| no_data.is_some_and(|marker| is_no_data(height, marker));
    let height = |_| scanner.next_real().map(|z| if is_missing(z) { f64::NAN } else { z });
    let heights = (0..count).map(height).collect::<Result<_>>()?;
    if scanner.skip_space() {
        let cause = format!("there are more than the {count} heights that the header declares");
        return Err(Error::malformed(cause).at(scanner.place()));
    }
    Ok(heights)
}
