//! Parsers for option values. Each refuses what is out of range, before any file is opened.

use std::ops::RangeBounds;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use harmesh::Vec3;
use harmesh::io::{Compression, HeightCode, Registry};
use harmesh::mesh::Bounds;
use harmesh::remesh::Length;
use harmesh::sdf::LabelChoice;

type Parsed<T> = Result<T, String>;

fn within(text: &str, range: impl RangeBounds<f64>, expected: &str) -> Parsed<f64> {
    let value = text.trim().parse().ok().filter(|v: &f64| v.is_finite() && range.contains(v));
    let advice = if text.contains(',') { ", with a point for decimals" } else { "" };
    value.ok_or_else(|| format!("expected {expected}{advice}"))
}

pub(crate) fn count(text: &str) -> Parsed<usize> {
    text.trim().parse().or(Err("expected a whole number in plain digits, such as 10000".into()))
}

/// The values that one word lists, with commas between.
#[derive(Clone)]
pub(crate) struct List<T>(pub(crate) Vec<T>);

pub(crate) fn counts(text: &str) -> Parsed<List<usize>> {
    // No level of detail has `000` vertices, and none that has 2 comes before one of 500.
    let mut groups = text.split(',');
    let is_tiny = groups.next().is_some_and(|first| first.len() == 1);
    if groups.any(|group| group.len() == 3 && (is_tiny || group.starts_with('0'))) {
        return Err("expected plain digits, such as 10000; a comma starts another level".into());
    }
    text.split(',').map(count).collect::<Parsed<_>>().map(List)
}

/// A list of numbers that may have decimals.
pub(crate) fn decimals<T>(text: &str, parse: fn(&str) -> Parsed<T>) -> Parsed<List<T>> {
    let advice = if text.contains(',') { ", with a point for decimals" } else { "" };
    let values = text.split(',').map(parse).collect::<Parsed<_>>();
    values.map(List).map_err(|expected| format!("{expected}{advice}"))
}

pub(crate) fn lengths(text: &str) -> Parsed<List<Length>> {
    decimals(text, length)
}

/// A number, or a percentage.
pub(crate) fn share(text: &str) -> Parsed<f64> {
    text.strip_suffix('%').map_or_else(|| positive(text), |percent| Ok(positive(percent)? / 100.0))
}

/// A length in model units, or in percent of the bounding box's diagonal.
pub(crate) fn length(text: &str) -> Parsed<Length> {
    share(text).map(if text.ends_with('%') { Length::Relative } else { Length::Absolute })
}

/// A length that may be negative.
pub(crate) fn signed_length(text: &str) -> Parsed<Length> {
    match text.strip_suffix('%') {
        Some(percent) => Ok(Length::Relative(finite(percent)? / 100.0)),
        None => finite(text).map(Length::Absolute),
    }
}

/// An angle in degrees, or none to ignore creases.
#[derive(Clone, Copy)]
pub(crate) struct Crease(pub(crate) Option<f64>);

pub(crate) fn crease(text: &str) -> Parsed<Crease> {
    match text {
        "off" => Ok(Crease(None)),
        _ => finite(text)
            .map(|degrees| Crease(Some(degrees)))
            .or(Err("expected degrees or `off`".into())),
    }
}

pub(crate) fn labels(text: &str) -> Parsed<LabelChoice> {
    if text == "all" {
        return Ok(LabelChoice::Each);
    }
    let values = text.split(',').map(|value| value.trim().parse()).collect::<Result<_, _>>();
    values.map(LabelChoice::Union).or(Err("expected `all`, or whole numbers such as 1,4".into()))
}

pub(crate) fn switch(text: &str) -> Parsed<bool> {
    match text {
        "on" | "off" => Ok(text == "on"),
        _ => Err("expected `on` or `off`".into()),
    }
}

pub(crate) fn finite(text: &str) -> Parsed<f64> {
    within(text, .., "a finite number")
}

pub(crate) fn positive(text: &str) -> Parsed<f64> {
    within(text, f64::MIN_POSITIVE.., "a number above 0")
}

pub(crate) fn non_zero(text: &str) -> Parsed<f64> {
    finite(text)
        .ok()
        .filter(|value| value.is_normal())
        .ok_or("expected a number other than 0".into())
}

/// One size for both axes, or one for each.
pub(crate) fn cell_size(text: &str) -> Parsed<[f64; 2]> {
    let (x, y) = text.split_once(',').unwrap_or((text, text));
    Ok([positive(x)?, positive(y)?])
}

/// The lowest corner, then the highest. A rectangle has no end in z.
pub(crate) fn bounds(text: &str) -> Parsed<Bounds> {
    let [min, max] = match text.split(',').map(finite).collect::<Parsed<Vec<_>>>()?[..] {
        [low, high] => [Vec3::repeat(low), Vec3::repeat(high)],
        [x0, y0, x1, y1] => {
            [Vec3::new(x0, y0, f64::NEG_INFINITY), Vec3::new(x1, y1, f64::INFINITY)]
        }
        [x0, y0, z0, x1, y1, z1] => [Vec3::new(x0, y0, z0), Vec3::new(x1, y1, z1)],
        _ => return Err("expected MIN,MAX or X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1".into()),
    };
    if min < max {
        return Ok(Bounds { min, max });
    }
    Err("give the whole lowest corner first, then the highest, as in -1,-1,1,1".into())
}

pub(crate) fn height_code() -> impl TypedValueParser<Value = HeightCode> {
    PossibleValuesParser::new(["terrain-rgb", "terrarium"]).try_map(|name| name.parse())
}

pub(crate) fn compression() -> impl TypedValueParser<Value = Compression> {
    PossibleValuesParser::new(["meshopt", "draco"]).try_map(|name| name.parse())
}

/// The name or extension of a format.
pub(crate) fn format(text: &str) -> Parsed<String> {
    let known = Registry::new().find(text).is_some();
    known.then(|| text.into()).ok_or("no such format; `harmesh formats` lists them".into())
}
