//! From a primitive to triangles or lines.

use gltf::json::mesh::Mode;
use gltf::json::validation::Checked;
use harmesh_mesh::{Polyline, Vec3};
use rayon::prelude::*;
use serde_json::Value;

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::channel::channels;
use crate::formats::gltf::document::json::Json;
use crate::numbers::Scalar;
use crate::parallel::BATCH;
use crate::scene::{Draft, Triangulator, chains, compact, polyline};
use crate::{Error, Input, Result};

pub(super) enum Shape {
    Points,
    /// The draft has their points.
    Lines(Draft, Vec<Polyline>),
    Triangles(Draft),
}

pub(super) fn read(document: &Document, primitive: &Value, input: &mut Input) -> Result<Shape> {
    let Some(positions) = primitive["attributes"].whole("POSITION")? else {
        return Ok(Shape::Points);
    };
    let is_empty = |index: usize| document.json["accessors"][index]["count"] == 0;
    if is_empty(positions) || primitive.whole("indices")?.is_some_and(is_empty) {
        return Ok(Shape::Triangles(Draft::default()));
    }
    let positions = Accessor::new(document, positions, 3..=3)?;
    let mut indices = indices(document, primitive, positions.count, input)?;
    // Primitives often share one long list of vertices, so only those in use are read.
    let used = compact(&mut indices, positions.count);
    let point = |&row: &u32| Vec3::from([0, 1, 2].map(|k| positions.number(row as usize, k)));
    let points: Vec<_> = used.par_iter().with_min_len(BATCH).map(point).collect();
    if let Some(bad) = points.iter().position(|point| !point.iter().all(|x| x.is_finite())) {
        let cause = format!("vertex {} has a NaN or infinite coordinate", used[bad]);
        return Err(Error::malformed(cause));
    }
    let mut draft = Draft { positions: points, ..Draft::default() };
    let mode = primitive.get("mode").map(Json::typed).transpose()?;
    draft.faces = match mode.unwrap_or(Checked::Valid(Mode::Triangles)) {
        Checked::Invalid => {
            return Err(Error::malformed("a primitive's mode is not one of glTF's"));
        }
        Checked::Valid(Mode::Points) => return Ok(Shape::Points),
        Checked::Valid(Mode::Lines) => {
            return Ok(Shape::Lines(draft, chains(indices.as_chunks().0)));
        }
        Checked::Valid(Mode::LineStrip) => return Ok(Shape::Lines(draft, vec![polyline(indices)])),
        Checked::Valid(Mode::LineLoop) => {
            indices.extend(indices.first().copied());
            return Ok(Shape::Lines(draft, vec![polyline(indices)]));
        }
        Checked::Valid(Mode::Triangles) => match indices.as_chunks() {
            (faces, []) => faces.to_vec(),
            _ => {
                return Err(Error::malformed(format!(
                    "{} indices make no triangles",
                    indices.len()
                )));
            }
        },
        Checked::Valid(Mode::TriangleStrip) => {
            Triangulator::default().unroll(&indices).iter().map(|t| t.map(|k| indices[k])).collect()
        }
        Checked::Valid(Mode::TriangleFan) => {
            indices.windows(2).skip(1).map(|edge| [indices[0], edge[0], edge[1]]).collect()
        }
    };
    for channel in channels(primitive) {
        let accessor = channel.accessor(document)?;
        if accessor.count < positions.count {
            let (semantic, found, needed) = (channel.semantic, accessor.count, positions.count);
            return Err(Error::malformed(format!("{semantic} has {found} of {needed} elements")));
        }
        input.reserve(used.len(), 8 * accessor.width)?;
        draft.attributes.push(channel.read(&accessor, &used));
    }
    Ok(Shape::Triangles(draft))
}

fn indices(
    document: &Document,
    primitive: &Value,
    vertices: usize,
    input: &mut Input,
) -> Result<Vec<u32>> {
    /// An index, its copy and at worst a vertex of its own.
    const BYTES_EACH: usize = 32;
    let Some(index) = primitive.whole("indices")? else {
        return input.reserve(vertices, BYTES_EACH).map(|_| (0..vertices as u32).collect());
    };
    let accessor = Accessor::new(document, index, 1..=1)?;
    input.reserve(accessor.count, BYTES_EACH)?;
    // A negative index wraps around, and so is out of range too.
    let rows = (0..accessor.count).into_par_iter().with_min_len(BATCH);
    let indices: Vec<_> = rows.map(|row| accessor.number(row, 0) as i64 as u32).collect();
    let cause = match indices.iter().position(|&index| index as usize >= vertices) {
        _ if accessor.storage.is_real() || accessor.is_normalized => {
            "indices must be integers".into()
        }
        Some(row) => {
            let bad = accessor.number(row, 0);
            format!("index {bad} is out of range: there are {vertices} vertices")
        }
        None => return Ok(indices),
    };
    Err(Error::malformed(cause).in_item(format!("accessor {index}")))
}
