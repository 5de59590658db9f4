//! NRRD volumes: raw, gzip or text, with the header attached or apart.

use std::borrow::Cow;

use foldhash::HashMap;
use harmesh_mesh::{Storage, Vec3};
use harmesh_sdf::Grid;

use super::describe_format;
use crate::files::unpack;
use crate::numbers::{Endian, Scalar};
use crate::text::{self, Scanner};
use crate::{Content, Error, Format, Input, Place, Result};

pub(super) struct Nrrd;

impl Format for Nrrd {
    describe_format!("NRRD", ["nrrd", "nhdr"], reads[Grid], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        text::head(bytes).starts_with("nrrd000")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let bytes = text::narrow(input.bytes());
        let (header, attached) = Header::parse(&bytes)?;
        let sizes = header.required("sizes", Header::numbers)?;
        if sizes.iter().any(|&size| size < 1.0 || size.fract() != 0.0) {
            return Err(header.error("sizes", "must be positive whole numbers"));
        }
        let axes = spatial_axes(&sizes)?;
        let dimensions = axes.map(|axis| sizes[axis] as usize);
        let count = dimensions.into_iter().fold(1, usize::saturating_mul);
        let data = match header.text("datafile") {
            Some(name) if name.starts_with("LIST") || name.contains('%') && name.contains(' ') => {
                return Err(Error::unsupported("data split over several files cannot be read"));
            }
            Some(name) => Cow::Owned(input.companion(name)?),
            None => Cow::Borrowed(attached),
        };
        let values = header.samples(&data, count, input).map_err(|error| error.in_item("data"))?;
        let (origin, steps) = header.placement(axes, dimensions)?;
        Ok(Grid::new(dimensions, origin, steps, values)?.into())
    }
}

/// The three axes that remain without any further ones of size 1.
fn spatial_axes(sizes: &[f64]) -> Result<[usize; 3]> {
    let mut axes = Vec::from_iter(0..sizes.len());
    while let Some(spare) = axes.iter().position(|&axis| sizes[axis] == 1.0 && axes.len() > 3) {
        axes.remove(spare);
    }
    let cause = format!("the sizes are {sizes:?}, but a volume has three axes and one component");
    axes.try_into().map_err(|_| Error::unsupported(cause))
}

/// Each field's value and line, by its name in lower case without spaces.
struct Header(HashMap<String, (String, usize)>);

impl Header {
    fn parse(bytes: &[u8]) -> Result<(Self, &[u8])> {
        let mut scanner = Scanner::new(bytes);
        scanner.skip_space();
        if !scanner.line().to_ascii_uppercase().starts_with(b"NRRD") {
            return Err(Error::malformed("the file does not start with `NRRD`"));
        }
        let mut header = Self(HashMap::default());
        for number in 2.. {
            let line = text::string(scanner.line().trim_ascii());
            let may_end = header.text("encoding").is_some() && header.text("sizes").is_some();
            let is_detached = header.text("datafile").is_some();
            if line.is_empty() && (scanner.rest().is_empty() || may_end && !is_detached) {
                break;
            }
            let field = line.split_once(':').filter(|(_, value)| !value.starts_with('='));
            if let Some((key, value)) = field.filter(|_| !line.starts_with('#')) {
                let key = key.to_ascii_lowercase().replace(char::is_whitespace, "");
                header.0.insert(key, (value.trim().into(), number));
            }
        }
        Ok((header, scanner.rest()))
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(|(value, _)| value.as_str())
    }

    /// The value in lower case, with single spaces.
    fn words(&self, key: &str) -> Result<Option<String>> {
        let words = |value: &str| value.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(self.text(key).map(|value| words(value).to_ascii_lowercase()))
    }

    fn error(&self, key: &str, problem: &str) -> Error {
        match self.0.get(key) {
            Some((value, line)) => {
                let cause = format!("`{key}` is {}, and {problem}", text::quoted(value.as_bytes()));
                Error::malformed(cause).at(Place::Line(*line))
            }
            None => Error::malformed(format!("`{key}` is missing")).in_item("header"),
        }
    }

    fn required<T>(&self, key: &str, get: fn(&Self, &str) -> Result<Option<T>>) -> Result<T> {
        get(self, key)?.ok_or_else(|| self.error(key, ""))
    }

    fn numbers(&self, key: &str) -> Result<Option<Vec<f64>>> {
        let Some((value, line)) = self.0.get(key) else { return Ok(None) };
        let (mut scanner, mut numbers) = (Scanner::new(value.as_bytes()), Vec::new());
        while scanner.skip_blanks() {
            numbers.push(scanner.real().map_err(|error| error.moved_to(Place::Line(*line)))?);
        }
        Ok(Some(numbers))
    }

    /// Vectors such as `(1,0,0)`, leaving out each `none`.
    fn vectors(&self, key: &str) -> Result<Option<Vec<Vec3>>> {
        let vector = |inside: &str| {
            let parts = inside.split(')').next()?.split(',').map(|part| part.trim().parse().ok());
            <[f64; 3]>::try_from(parts.collect::<Option<Vec<_>>>()?).ok().map(Vec3::from)
        };
        let all = |value: &str| value.split('(').skip(1).map(vector).collect::<Option<Vec<_>>>();
        let bad = || self.error(key, "needs vectors of three numbers with decimal points");
        self.text(key).map(|value| all(value).ok_or_else(bad)).transpose()
    }

    fn storage(&self) -> Result<Storage> {
        let name = self.required("type", Self::words)?;
        let is_unsigned = name.starts_with('u');
        let plain = name.trim_start_matches("unsigned ").trim_start_matches("signed ");
        let [signed, unsigned] = match plain.trim_start_matches('u').trim_end_matches("_t") {
            "char" | "int8" => [Storage::I8, Storage::U8],
            "short" | "short int" | "int16" => [Storage::I16, Storage::U16],
            "int" | "int32" => [Storage::I32, Storage::U32],
            "longlong" | "long long" | "long long int" | "int64" => [Storage::I64, Storage::U64],
            "float" => [Storage::F32; 2],
            "double" => [Storage::F64; 2],
            _ => return Err(self.error("type", "must be a number type")),
        };
        Ok(if is_unsigned { unsigned } else { signed })
    }

    fn samples(&self, data: &[u8], count: usize, input: &mut Input) -> Result<Vec<f32>> {
        let storage = self.storage()?;
        let skip = |key| Ok::<_, Error>(self.numbers(key)?.and_then(|n| n.first().copied()));
        let lines = skip("lineskip")?.unwrap_or(0.0) as usize;
        let skipped = data.split_inclusive(|&byte| byte == b'\n').take(lines).map(<[u8]>::len);
        let data = &data[skipped.sum()..];
        // A negative skip means that the samples are the last bytes.
        let skip = skip("byteskip")?.map_or(Some(0), |n| (n >= 0.0).then_some(n as usize));
        let size = count.saturating_mul(storage.size());
        let mut unpacked = Vec::new();
        let data = match &*self.required("encoding", Self::words)? {
            "raw" => data,
            "gzip" | "gz" => {
                let total = input.reserve(size.saturating_add(skip.unwrap_or(0)), 1)?;
                unpack(flate2::bufread::MultiGzDecoder::new(data), total, &mut unpacked)?;
                &unpacked
            }
            "ascii" | "text" | "txt" => return from_text(data, count),
            other => {
                let cause = format!("the encoding `{other}` cannot be read; use raw or gzip");
                return Err(Error::unsupported(cause));
            }
        };
        let start = skip.unwrap_or(data.len().saturating_sub(size));
        let bytes = data.get(start..).and_then(|rest| rest.get(..size)).ok_or_else(|| {
            let cause = format!("{count} samples cannot fit in {} bytes", data.len());
            Error::malformed(format!("{cause}; the file may be truncated"))
        })?;
        input.reserve(count, size_of::<f32>())?;
        let is_big = self.words("endian")?.is_some_and(|order| order == "big");
        Ok(storage.decode_samples(bytes, if is_big { Endian::Big } else { Endian::Little }))
    }

    /// The first node and the steps, from directions in space or else from per-axis fields.
    fn placement(&self, axes: [usize; 3], dimensions: [usize; 3]) -> Result<(Vec3, [Vec3; 3])> {
        let origin = self.vectors("spaceorigin")?.and_then(|all| all.first().copied());
        if let Some(steps) = self.vectors("spacedirections")? {
            let steps = steps.try_into().map_err(|_| self.error("spacedirections", "needs three"));
            return Ok((origin.unwrap_or_default(), steps?));
        }
        let [spacings, mins, maxs] = ["spacings", "axismins", "axismaxs"].map(|k| self.numbers(k));
        let (spacings, mins, maxs) = (spacings?, mins?, maxs?);
        let centers = self.words("centers")?.or(self.words("centerings")?).unwrap_or_default();
        let (mut first, mut steps) = (Vec3::zeros(), [Vec3::zeros(); 3]);
        for (k, axis) in axes.into_iter().enumerate() {
            let at =
                |all: &Option<Vec<f64>>| all.as_ref()?.get(axis).copied().filter(|x| x.is_finite());
            let margin = if centers.split(' ').nth(axis) == Some("cell") { 0.5 } else { 0.0 };
            let spans = dimensions[k] as f64 - 1.0 + 2.0 * margin;
            let spread = at(&mins).zip(at(&maxs)).map(|(min, max)| (max - min) / spans);
            steps[k][k] = at(&spacings).or(spread).unwrap_or(1.0);
            first[k] = at(&mins).map_or(0.0, |min| min + margin * steps[k][k]);
        }
        Ok((origin.unwrap_or(first), steps))
    }
}

fn from_text(data: &[u8], count: usize) -> Result<Vec<f32>> {
    let mut scanner = Scanner::new(data);
    let samples = scanner
        .check_room(count, 2, "samples")
        .and_then(|()| (0..count).map(|_| Ok(scanner.next_real()? as f32)).collect::<Result<_>>());
    samples.map_err(|error| Error::new(error.kind(), error))
}
