//! Binary STL, through stl_io behind a corrected header.

use std::io::{self, Read, Seek, SeekFrom};

use harmesh_mesh::{Mesh, Storage, Vec3};

use super::unit_normal;
use crate::numbers::{Endian, Scalar, single_precision_loss};
use crate::scene::Welder;
use crate::{Error, Input, Output, Place, Result, WarningKind};

const HEADER: usize = 84;
const RECORD: usize = 50;

fn declared_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

pub(super) fn has_exact_size(bytes: &[u8]) -> bool {
    declared_count(bytes).is_some_and(|n| n.checked_mul(RECORD) == Some(bytes.len() - HEADER))
}

pub(super) fn read(input: &mut Input) -> Result<Mesh> {
    let records = records(input)?;
    let mut source = Corrected::new(records);
    // A closed surface has half as many vertices as triangles.
    let mut welder = Welder::with_capacity(records.len() / 2 + records.len() / 16);
    let mut faces = Vec::with_capacity(records.len());
    for triangle in stl_io::create_stl_reader(&mut source)? {
        let corners = triangle?.vertices.map(|vertex| vertex.0);
        if !corners.as_flattened().iter().all(|x| x.is_finite()) {
            let cause = format!("triangle {} has a NaN or infinite coordinate", faces.len());
            return Err(Error::malformed(cause).at(Place::Byte(HEADER + RECORD * faces.len())));
        }
        faces.push(corners.map(|corner| welder.index(corner.map(f64::from).into())));
    }
    let declares_color = input.bytes()[..HEADER].windows(6).any(|word| word == b"COLOR=");
    if declares_color || records.windows(2).any(|pair| pair[0][48..] != pair[1][48..]) {
        input.warn(WarningKind::Dropped, "facet colours are not read, as STL has no standard ones");
    }
    Ok(Mesh::new(welder.positions, faces)?)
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
    let number = |i: usize| Storage::F32.decode(&record[4 * i..], Endian::Little);
    let length = Vec3::from_fn(|i, _| number(i)).norm();
    let is_normal = length == 0.0 || length.is_nan() || (length - 1.0).abs() < 0.1;
    is_normal && (3..12).all(|i| number(i).is_finite())
}

/// Records behind a header that stl_io cannot take for text, and whose count is right.
struct Corrected<'a> {
    records: &'a [[u8; RECORD]],
    rest: io::Chain<io::Cursor<[u8; HEADER]>, &'a [u8]>,
}

impl<'a> Corrected<'a> {
    fn new(records: &'a [[u8; RECORD]]) -> Self {
        let mut header = [b'\n'; HEADER];
        header[HEADER - 4..].copy_from_slice(&(records.len() as u32).to_le_bytes());
        Self { records, rest: io::Cursor::new(header).chain(records.as_flattened()) }
    }
}

impl Read for Corrected<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest.read(buffer)
    }
}

impl Seek for Corrected<'_> {
    /// stl_io only ever rewinds, after a look at the first line.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if to != SeekFrom::Start(0) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        *self = Self::new(self.records);
        Ok(0)
    }
}

pub(super) fn write(mesh: &Mesh, output: &mut Output) -> Result<()> {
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
    Ok(stl_io::write_stl(output, triangles)?)
}
