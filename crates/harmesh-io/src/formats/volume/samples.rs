//! From stored bytes to samples, a piece at a time, so that unpacked bytes are never all in memory.

use std::io::{self, Read};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use harmesh_mesh::Storage;
use harmesh_sdf::Samples;

use crate::numbers::{Endian, Scalar};
use crate::samples::{narrowed, warn_of_rounding};
use crate::text::Scanner;
use crate::{Error, Input, Result};

/// The bytes decoded at a time: few enough to stay in the processor's cache.
const PIECE: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    Raw,
    Gzip,
    Zlib,
    Text,
}

/// How one sample is stored.
#[derive(Clone, Copy)]
pub(crate) struct Coding {
    pub(crate) storage: Storage,
    pub(crate) endian: Endian,
    /// The slope and the intercept that turn a stored number into its value.
    pub(crate) scale: Option<[f64; 2]>,
}

/// The bytes that hold a volume's samples.
pub(crate) struct Data<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) packing: Packing,
    /// How many unpacked bytes come before the samples. `None` if the samples are the last bytes.
    pub(crate) skip: Option<usize>,
}

impl Data<'_> {
    pub(crate) fn samples(
        &self,
        count: usize,
        coding: Coding,
        input: &mut Input,
    ) -> Result<Samples> {
        let size = count.saturating_mul(coding.storage.size());
        let samples = match self.packing {
            Packing::Text => from_text(self.bytes, count, input),
            Packing::Raw => self.raw(count, size).and_then(|raw| decode(raw, count, coding, input)),
            Packing::Gzip => self.unpack(MultiGzDecoder::new(self.bytes), count, coding, input),
            Packing::Zlib => self.unpack(ZlibDecoder::new(self.bytes), count, coding, input),
        };
        samples.map_err(|error| error.in_item("data"))
    }

    fn raw(&self, count: usize, size: usize) -> Result<&[u8]> {
        let start = self.skip.unwrap_or(self.bytes.len().saturating_sub(size));
        self.bytes.get(start..).and_then(|rest| rest.get(..size)).ok_or_else(|| {
            let room = self.bytes.len().saturating_sub(start);
            let cause = format!("{count} samples cannot fit in {room} bytes");
            Error::malformed(format!("{cause}; the file may be truncated"))
        })
    }

    fn unpack(
        &self,
        mut from: impl Read,
        count: usize,
        coding: Coding,
        input: &mut Input,
    ) -> Result<Samples> {
        let skip = input.reserve(self.skip.unwrap_or(0), 1)?;
        io::copy(&mut from.by_ref().take(skip as u64), &mut io::sink()).map_err(damaged)?;
        let samples = decode(&mut from, count, coding, input)?;
        // Reading on to the end also verifies the checksum.
        if from.read(&mut [0]).map_err(damaged)? > 0 {
            let size = skip + count * coding.storage.size();
            let cause = format!("unpacks to more than the declared {size} bytes");
            return Err(Error::malformed(format!("the compressed data {cause}")));
        }
        Ok(samples)
    }
}

fn damaged(error: io::Error) -> Error {
    Error::malformed(match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the compressed data ends too soon; the file may be truncated".into()
        }
        _ => format!("the compressed data is damaged or truncated: {error}"),
    })
}

fn decode(mut from: impl Read, count: usize, coding: Coding, input: &mut Input) -> Result<Samples> {
    let Coding { storage, endian, scale } = coding;
    let mut samples = match storage {
        _ if scale.is_some() || storage == Storage::F32 => Samples::F32(Vec::new()),
        Storage::U8 => Samples::U8(Vec::new()),
        Storage::I8 | Storage::I16 => Samples::I16(Vec::new()),
        Storage::U16 => Samples::U16(Vec::new()),
        // Doubles too: numpy and MATLAB hold labels in them unless told otherwise.
        _ => Samples::I32(Vec::new()),
    };
    let held = if scale.is_some() { size_of::<f32>() } else { size_of::<i16>() };
    input.reserve(count, storage.size().max(held))?;
    let [slope, intercept] = scale.unwrap_or([1.0, 0.0]);
    let (mut piece, mut left) = (vec![0; PIECE], count * storage.size());
    while left > 0 {
        let piece = &mut piece[..left.min(PIECE)];
        from.read_exact(piece).map_err(damaged)?;
        left -= piece.len();
        if let Samples::I32(all) = &mut samples {
            let (before, mut fits) = (all.len(), true);
            storage.decode_into(piece, endian, all, |x| {
                fits &= f64::from(x as i32) == x;
                x as i32
            });
            if !fits {
                if !storage.is_real() {
                    warn_of_rounding(input);
                }
                samples = Samples::F32(all[..before].iter().map(|&x| x as f32).collect());
            }
        }
        match &mut samples {
            Samples::U8(all) => all.extend_from_slice(piece),
            Samples::I16(all) => storage.decode_into(piece, endian, all, |x| x as i16),
            Samples::U16(all) => storage.decode_into(piece, endian, all, |x| x as u16),
            Samples::F32(all) if scale.is_none() => {
                storage.decode_into(piece, endian, all, |x| x as f32);
            }
            Samples::F32(all) => {
                storage.decode_into(piece, endian, all, |x| (slope * x + intercept) as f32);
            }
            _ => {}
        }
    }
    if let (Samples::F32(all), Some(scale), false) = (&mut samples, scale, storage.is_real()) {
        restore_labels(all, scale);
    }
    Ok(samples)
}

/// nibabel spreads labels over the whole range of the stored type, so that 1 comes back as 0.99998.
/// If every sample is as near to a whole number as its type can store, it is that number.
fn restore_labels(samples: &mut [f32], [slope, intercept]: [f64; 2]) {
    /// With coarser steps, too many of a density's values would be that near by chance.
    const COARSEST: f64 = 0.5;
    let is_whole = |&sample: &f32| {
        // The slope and the intercept are themselves rounded to single precision.
        let noise = 2.0 * f32::EPSILON * (sample.abs() + intercept.abs() as f32);
        (sample - sample.round()).abs() <= slope.abs() as f32 / 2.0 + noise
    };
    if slope.abs() < COARSEST && samples.iter().all(is_whole) {
        samples.iter_mut().for_each(|sample| *sample = sample.round() + 0.0);
    }
}

fn from_text(data: &[u8], count: usize, input: &mut Input) -> Result<Samples> {
    let mut scanner = Scanner::new(data);
    let samples = scanner
        .check_room(count, 2, "samples")
        .and_then(|()| (0..count).map(|_| scanner.next_real()).collect::<Result<Vec<_>>>());
    // The scanner's lines are counted from the data, and would mislead.
    let samples = samples.map_err(|error| Error::new(error.kind(), error))?;
    Ok(narrowed(samples.iter().copied(), input))
}
