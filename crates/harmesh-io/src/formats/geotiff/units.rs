//! The units of cells and of heights, from whichever of its many places a file states them in.

use super::georeference::{Key, Keys};
use super::metadata::Metadata;
use crate::terrain::{Raster, is_geographic};
use crate::{Input, WarningKind, text};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Degrees,
    Millimetres,
    Centimetres,
    Decimetres,
    Metres,
    Kilometres,
    Inches,
    /// Of any kind: they differ by a few millionths.
    Feet,
    Fathoms,
}

impl Unit {
    /// From its EPSG code.
    fn numbered(code: u64) -> Option<Self> {
        match code {
            1025 => Some(Self::Millimetres),
            1033 => Some(Self::Centimetres),
            9001 => Some(Self::Metres),
            9002..=9006 => Some(Self::Feet),
            9014 => Some(Self::Fathoms),
            9036 => Some(Self::Kilometres),
            _ => None,
        }
    }

    /// Its name and its length in metres. Cells in degrees are measured in metres.
    fn length(self) -> (&'static str, f64) {
        match self {
            Self::Millimetres => ("millimetres", 0.001),
            Self::Centimetres => ("centimetres", 0.01),
            Self::Decimetres => ("decimetres", 0.1),
            Self::Metres | Self::Degrees => ("metres", 1.0),
            Self::Kilometres => ("kilometres", 1000.0),
            Self::Inches => ("inches", 0.0254),
            Self::Feet => ("feet", 0.3048),
            Self::Fathoms => ("fathoms", 1.8288),
        }
    }

    /// The last one that a name or a system's well-known text mentions, which is the outermost's.
    fn mentioned(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace("meter", "metre");
        text.rsplit(|c: char| !c.is_alphabetic()).find_map(|word| match word {
            "mm" | "millimetre" | "millimetres" => Some(Self::Millimetres),
            "cm" | "centimetre" | "centimetres" => Some(Self::Centimetres),
            "dm" | "decimetre" | "decimetres" => Some(Self::Decimetres),
            "m" | "metre" | "metres" => Some(Self::Metres),
            "km" | "kilometre" | "kilometres" => Some(Self::Kilometres),
            "inch" | "inches" => Some(Self::Inches),
            "ft" | "ftus" | "foot" | "feet" => Some(Self::Feet),
            "fathom" | "fathoms" => Some(Self::Fathoms),
            _ => None,
        })
    }
}

/// Notes whether the cells are in degrees, and warns where two units meet. They are not
/// converted, so that the mesh stays in the file's own coordinate system.
pub(super) fn settle(raster: &mut Raster, keys: &Keys, metadata: &Metadata, input: &mut Input) {
    const GRADS: u64 = 9105;
    let system = metadata.system.clone().or_else(|| {
        let beside =
            || input.sidecar("prj").map(|bytes| text::string(&text::narrow(&bytes)).into());
        keys.code(Key::ModelType).is_none().then(beside).flatten()
    });
    let system = system.map(|text| text.trim().to_lowercase());
    let across = system.as_deref().map_or_else(|| horizontal(keys), horizontal_in);
    let is_unstated = system.is_none() && keys.code(Key::ModelType).is_none() && across.is_none();
    raster.in_degrees = across == Some(Unit::Degrees) || is_unstated && raster.looks_geographic();
    if input.options().z_scale.is_some() || input.options().cell_size.is_some() {
        return;
    }
    if raster.in_degrees && keys.code(Key::AngularUnit) == Some(GRADS) {
        input.warn(WarningKind::Assumed, "cells are in grads, and are measured as if in degrees");
    }
    let up = metadata.unit.as_deref().and_then(Unit::mentioned).or_else(|| vertical(keys));
    let Some((height_unit, height)) = up.map(Unit::length) else { return };
    let (cell_unit, cell) = across.unwrap_or(Unit::Metres).length();
    if height_unit == cell_unit {
        return;
    }
    let are = if across.is_some() { "are measured" } else { "may be" };
    let message = format!(
        "heights are in {height_unit} and cells {are} in {cell_unit}; \
         a z scale of {:.4} then gives the true slopes",
        height / cell
    );
    input.warn(WarningKind::Assumed, message);
}

fn horizontal(keys: &Keys) -> Option<Unit> {
    const PROJECTED: u64 = 1;
    const GEOGRAPHIC: u64 = 2;
    let citations = [Key::ProjectedCitation, Key::Citation].map(|key| keys.text(key));
    // Esri's writers leave the model type open, and describe the system in a citation.
    let described = citations.iter().find_map(|text| text.split_once("esri pe string = "));
    match (keys.code(Key::ModelType), described) {
        (Some(GEOGRAPHIC), _) => return Some(Unit::Degrees),
        (Some(PROJECTED), _) | (_, None) => {}
        (_, Some((_, system))) => return horizontal_in(system),
    }
    let is_projected = keys.code(Key::ModelType) == Some(PROJECTED)
        || keys.code(Key::ProjectedSystem).or(keys.code(Key::LinearUnit)).is_some();
    if !is_projected && keys.code(Key::GeographicSystem).is_some() {
        return Some(Unit::Degrees);
    }
    // GeoTIFF 1.1 gives no unit beside a system's code, which leaves its name: "across + up".
    let name = citations.iter().find(|text| !text.is_empty()).and_then(|t| t.split(" + ").next());
    let named = |name: &str| Unit::mentioned(name).or(name.contains("utm").then_some(Unit::Metres));
    keys.code(Key::LinearUnit).map_or_else(|| name.and_then(named), Unit::numbered)
}

/// The unit of x and y in a system's well-known text, in lower case.
fn horizontal_in(system: &str) -> Option<Unit> {
    let flat =
        ["vertcs[", "vert_cs[", "vertcrs["].iter().find_map(|start| system.split_once(start));
    let flat = flat.map_or(system, |(flat, _)| flat);
    if is_geographic(flat) { Some(Unit::Degrees) } else { Unit::mentioned(flat) }
}

fn vertical(keys: &Keys) -> Option<Unit> {
    const USER_DEFINED: u64 = 32767;
    let cited = || {
        let compound = keys.text(Key::Citation);
        let last_part = compound.split_once(" + ").and_then(|(_, up)| Unit::mentioned(up));
        last_part.or_else(|| Unit::mentioned(&keys.text(Key::VerticalCitation)))
    };
    let by_system = || match keys.code(Key::VerticalSystem)? {
        USER_DEFINED => None,
        // The few of EPSG's vertical systems that are not in metres.
        5614 | 5702 | 5754 | 6130..=6132 | 6358..=6360 | 8050..=8053 | 8228 | 8897 | 10919 => {
            Some(Unit::Feet)
        }
        _ => Some(Unit::Metres),
    };
    keys.code(Key::VerticalUnit).map_or_else(|| cited().or_else(by_system), Unit::numbered)
}
