//! Binary STL. stl_io writes it; its reader trusts the header, and takes one triangle at a time.

use std::io::{self, Write};

use harmesh_mesh::{Face, Mesh, Storage, Vec3};
use rayon::prelude::*;

use super::unit_normal;
use crate::numbers::{Endian, Scalar, single_precision_loss};
use crate::scene::{Welder, distinct};
use crate::{Error, Input, Output, Place, Result, WarningKind};

/// The free text that the header starts with.
pub(super) const TITLE: usize = 80;
const HEADER: usize = TITLE + 4;
const RECORD: usize = 50;

/// Triangles that are welded together: enough to share most corners, and few enough for the cache.
const RUN: usize = 1 << 14;

fn declared_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

pub(super) fn has_exact_size(bytes: &[u8]) -> bool {
    declared_count(bytes).is_some_and(|n| n.checked_mul(RECORD) == Some(bytes.len() - HEADER))
}

pub(super) fn read(input: &mut Input) -> Result<Mesh> {
    let records = records(input)?;
    let (positions, faces) = weld(records)?;
    let declares_color = input.bytes()[..HEADER].windows(6).any(|word| word == b"COLOR=");
    if declares_color || records.windows(2).any(|pair| pair[0][48..] != pair[1][48..]) {
        input.warn(WarningKind::Dropped, "facet colours are not read, as STL has no standard ones");
    }
    Ok(Mesh::new(positions, faces)?)
}

/// Most repeats of a corner are close by, so runs are welded apart and then to each other.
fn weld(records: &[[u8; RECORD]]) -> Result<(Vec<Vec3>, Vec<Face>)> {
    let mut faces = vec![[0; 3]; records.len()];
    let runs = records.par_chunks(RUN).zip(faces.par_chunks_mut(RUN)).enumerate();
    let runs = runs.map(|(run, (records, faces))| weld_run(run * RUN, records, faces));
    let (mut points, mut starts) = (Vec::new(), Vec::new());
    for run in runs.collect::<Vec<_>>() {
        starts.push(points.len());
        points.extend(run?);
    }
    let (firsts, numbers) = distinct(points.len(), |i| points[i].map(|x| (x + 0.0).to_bits()));
    faces.par_chunks_mut(RUN).zip(starts).for_each(|(faces, start)| {
        faces.as_flattened_mut().iter_mut().for_each(|v| *v = numbers[start + *v as usize]);
    });
    Ok((firsts.iter().map(|&first| points[first].map(f64::from).into()).collect(), faces))
}

/// Fills `faces` from the records from number `first` on, and returns the positions they index.
fn weld_run(first: usize, records: &[[u8; RECORD]], faces: &mut [Face]) -> Result<Vec<[f32; 3]>> {
    let mut welder = Welder::with_capacity(records.len());
    for ((number, record), face) in (first..).zip(records).zip(faces) {
        for (k, vertex) in face.iter_mut().enumerate() {
            let corner = vector(record, 1 + k);
            if !is_finite(&corner) {
                let cause = format!("triangle {number} has a NaN or infinite coordinate");
                return Err(Error::malformed(cause).at(Place::Byte(HEADER + RECORD * number)));
            }
            *vertex = welder.index(corner);
        }
    }
    Ok(welder.positions.iter().map(|position| position.cast().into()).collect())
}

/// A record's normal, for 0, or one of the three corners that follow it.
#[inline]
fn vector(record: &[u8; RECORD], index: usize) -> Vec3 {
    let number =
        |axis: usize| Storage::F32.decode(&record[12 * index + 4 * axis..], Endian::Little);
    Vec3::new(number(0), number(1), number(2))
}

#[inline]
fn is_finite(vector: &Vec3) -> bool {
    vector.x.is_finite() && vector.y.is_finite() && vector.z.is_finite()
}

/// The declared records, and any after them that are triangles too.
fn records<'a>(input: &mut Input<'a>) -> Result<&'a [[u8; RECORD]]> {
    let bytes = input.bytes();
    let truncated = |cause: String| Error::malformed(cause).at(Place::Byte(bytes.len()));
    let declared = declared_count(bytes)
        .ok_or_else(|| truncated("the file ends within the header; it may be truncated".into()))?;
    let records = bytes[HEADER..].as_chunks().0;
    let Some(undeclared) = records.get(declared..) else {
        let held = records.len();
        let cause = format!("{declared} triangles are declared, but the file ends after {held}");
        return Err(truncated(format!("{cause}; it may be truncated")));
    };
    let plausible = &undeclared[..undeclared.iter().take_while(|r| is_plausible(r)).count()];
    // Padding repeats one byte, which makes the three corners the same.
    let is_padding = |record: &[u8; RECORD]| record[12..36] == record[24..48];
    let count = declared + plausible.iter().rposition(|r| !is_padding(r)).map_or(0, |i| i + 1);
    if count > declared {
        let message = format!("{declared} triangles are declared, but all {count} are read");
        input.warn(WarningKind::Assumed, message);
    }
    let trailing = bytes.len() - HEADER - RECORD * count;
    if trailing >= RECORD {
        input.warn(WarningKind::Dropped, format!("{trailing} bytes follow the last triangle"));
    }
    Ok(&records[..count])
}

/// Whether the normal is about unit or zero and the corners are finite, which text is not.
fn is_plausible(record: &[u8; RECORD]) -> bool {
    let length = vector(record, 0).norm();
    let is_normal = length == 0.0 || length.is_nan() || (length - 1.0).abs() < 0.1;
    is_normal && (1..4).all(|corner| is_finite(&vector(record, corner)))
}

pub(super) fn write(mesh: &Mesh, title: &str, output: &mut Output) -> Result<()> {
    match single_precision_loss(mesh.positions()) {
        Some(f64::INFINITY) => {
            return Err(Error::unsupported("coordinates are beyond binary STL's range; use text"));
        }
        Some(shift) => output.warn(
            WarningKind::Precision,
            format!(
                "binary STL has single precision, which moves vertices by up to {shift:.2e}; \
                 text STL and the other formats keep them"
            ),
        ),
        None => {}
    }
    let single = |vector: Vec3| stl_io::Vector::new(vector.cast::<f32>().into());
    let triangles = mesh.triangles().map(|corners| stl_io::Triangle {
        normal: single(unit_normal(&corners)),
        vertices: corners.map(single),
    });
    Ok(stl_io::write_stl(&mut Titled { title: title.as_bytes(), output }, triangles)?)
}

/// Writes a title in place of the first bytes, which stl_io leaves blank.
struct Titled<'a, W> {
    /// What is left of it.
    title: &'a [u8],
    output: W,
}

impl<W: Write> Write for Titled<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.title.is_empty() {
            return self.output.write(bytes);
        }
        let written = self.output.write(&self.title[..self.title.len().min(bytes.len())])?;
        self.title = &self.title[written..];
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
