//! Where a NRRD volume lies.

use harmesh_mesh::Vec3;

use crate::Result;
use crate::formats::volume::{Fields, Placement, RAS_TO_LPS};

/// From directions in a space, or else from the fields that have a number for each of `axes`.
pub(super) fn of(fields: &Fields, axes: [usize; 3], dimensions: [usize; 3]) -> Result<Placement> {
    let origin = vectors(fields, "space origin")?.and_then(|all| all.first().copied());
    let Some(steps) = vectors(fields, "space directions")? else {
        let placement = along_axes(fields, axes, dimensions)?;
        return Ok(Placement { origin: origin.unwrap_or(placement.origin), ..placement });
    };
    // A single time step may have a direction too.
    let of_axes = || Some([*steps.get(axes[0])?, *steps.get(axes[1])?, *steps.get(axes[2])?]);
    let steps = steps[..].try_into().ok().or_else(of_axes);
    let steps = steps.ok_or_else(|| fields.error("space directions", "needs three"))?;
    Ok(Placement { origin: origin.unwrap_or_default(), steps }.scaled(to_lps(fields)?))
}

/// Whether the file names a patient's space.
pub(super) fn is_of_patient(fields: &Fields) -> bool {
    space(fields).starts_with(['l', 'r'])
}

fn space(fields: &Fields) -> String {
    fields.words("space").unwrap_or_default().replace(['-', '_', ' '], "")
}

/// The sign that each coordinate gets. A space that says nothing of a patient is left as it is.
fn to_lps(fields: &Fields) -> Result<Vec3> {
    match space(fields).trim_end_matches("time") {
        "rightanteriorsuperior" | "ras" | "rast" => Ok(RAS_TO_LPS),
        "leftanteriorsuperior" | "las" | "last" => Ok(Vec3::new(1.0, -1.0, 1.0)),
        "leftposteriorsuperior" | "lps" | "lpst" => Ok(Vec3::repeat(1.0)),
        "" | "scannerxyz" | "3drighthanded" | "3dlefthanded" => Ok(Vec3::repeat(1.0)),
        _ => Err(fields.error("space", "must be RAS, LAS, LPS, scanner-xyz or a 3D space")),
    }
}

fn along_axes(fields: &Fields, axes: [usize; 3], dimensions: [usize; 3]) -> Result<Placement> {
    let [spacings, mins, maxs] = ["spacings", "axis mins", "axis maxs"].map(|k| fields.numbers(k));
    let (spacings, mins, maxs) = (spacings?, mins?, maxs?);
    let centers = fields.words(fields.any_of(&["centers", "centerings"])).unwrap_or_default();
    let (mut origin, mut spacing) = (Vec3::zeros(), Vec3::zeros());
    for (k, axis) in axes.into_iter().enumerate() {
        let at =
            |all: &Option<Vec<f64>>| all.as_ref()?.get(axis).copied().filter(|x| x.is_finite());
        // Samples are the centres of cells unless the file says otherwise, as in Teem and ITK.
        let margin = if centers.split(' ').nth(axis) == Some("node") { 0.0 } else { 0.5 };
        let spans = dimensions[k] as f64 - 1.0 + 2.0 * margin;
        let spread = at(&mins).zip(at(&maxs)).map(|(min, max)| (max - min) / spans);
        spacing[k] = at(&spacings).or(spread).unwrap_or(1.0);
        origin[k] = at(&mins).map_or(0.0, |min| min + margin * spacing[k]);
    }
    Ok(Placement { origin, ..Placement::spaced(spacing) })
}

/// Vectors such as `(1,0,0)`, leaving out each `none` and, in a space with time, the time.
fn vectors(fields: &Fields, name: &str) -> Result<Option<Vec<Vec3>>> {
    let has_time = space(fields).ends_with("time")
        || ["rast", "last", "lpst"].contains(&&*space(fields))
        || fields.integer("space dimension")? == Some(4);
    let vector = |inside: &str| {
        let parts = inside.split(')').next()?.split(',').map(|part| part.trim().parse().ok());
        match parts.collect::<Option<Vec<f64>>>()?[..] {
            [x, y, z] => Some(Vec3::new(x, y, z)),
            [x, y, z, _] if has_time => Some(Vec3::new(x, y, z)),
            _ => None,
        }
    };
    let all = |value: &str| value.split('(').skip(1).map(vector).collect::<Option<Vec<_>>>();
    let bad = || fields.error(name, "needs vectors of three numbers with decimal points");
    fields.text(name).map(|value| all(value).ok_or_else(bad)).transpose()
}
