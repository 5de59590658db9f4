//! The steps from a source to its solid.

use std::fmt;

use harmesh_mesh::{
    Adjacency, Control, DisjointSets, Mesh, RepairOptions, area_vector, repair_with,
};

use crate::attributes::dressed;
use crate::check::Shells;
use crate::error::Result;
use crate::lids::close_holes;
use crate::offset::{Deviation, OffsetField};
use crate::soup::Soup;
use crate::union::{Scales, Union, unite};
use crate::{SolidError, check};

/// Settings of [`solidify`]. Lengths are in model units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolidOptions {
    /// Grows the solid by this much, or shrinks it if negative. A sheet becomes a slab twice as thick.
    pub offset: f64,
    /// How closely to follow the offset surface. By default it is a hundredth of the offset, between
    /// 0.005% and 0.03% of the diagonal.
    pub deviation: Option<f64>,
    /// Rims closer than this are joined first. Those within 0.01% of the diagonal always are.
    pub weld: f64,
}

/// What it took to make a solid. A part is a set of faces that hang together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SolidChanges {
    /// Holes that got a lid.
    pub closed_holes: usize,
    /// Parts of which some was a sheet, and got a thickness.
    pub thickened_sheets: usize,
    /// Parts that were inside out.
    pub turned_parts: usize,
    /// How many fewer parts there are because they touch or overlap.
    pub joined_parts: usize,
    /// Parts that lay wholly inside the solid.
    pub dropped_parts: usize,
}

impl fmt::Display for SolidChanges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = [
            (self.closed_holes, "closed", "hole"),
            (self.thickened_sheets, "thickened", "sheet"),
            (self.turned_parts, "turned", "inverted part"),
            (self.joined_parts, "joined", "part"),
            (self.dropped_parts, "dropped", "inner part"),
        ];
        let said = changes.into_iter().filter(|change| change.0 > 0).map(|(count, verb, noun)| {
            format!("{verb} {count} {noun}{}", if count == 1 { "" } else { "s" })
        });
        match said.collect::<Vec<_>>().join(", ") {
            all if all.is_empty() => f.write_str("nothing to close or drop"),
            all => f.write_str(&all),
        }
    }
}

/// The boundary of a solid, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solid {
    /// The boundary, which passes [`check`], with the source's attributes.
    pub mesh: Mesh,
    /// What was closed and dropped.
    pub changes: SolidChanges,
    /// How far `mesh` is at most from the exact union, or by samples from the exact offset.
    pub moved: f64,
    /// The solid before its offset, and that offset.
    core: Option<(Mesh, f64)>,
}

impl Solid {
    /// If there was an offset, how far any `mesh` is from the exact one.
    pub fn deviation_from_offset(&self, mesh: &Mesh) -> Option<Deviation> {
        let (core, offset) = self.core.as_ref()?;
        Some(OffsetField::new(core, *offset).deviation(mesh, &self.mesh))
    }
}

/// The boundary of the union of all parts of `source`, with nothing left inside.
///
/// A part's holes get lids, unless those would show more than a quarter of its own area. Then it is
/// a sheet, and gets a thickness of 0.08% of the diagonal. Parts that only touch are fused. A source
/// that is a solid already comes back as it is.
pub fn solidify(source: &Mesh, options: &SolidOptions, control: &Control) -> Result<Solid> {
    let SolidOptions { offset, deviation, weld } = *options;
    let bounds = source.bounds();
    if source.area() == 0.0 {
        return Err(SolidError::EmptySource);
    }
    let diagonal = bounds.diagonal();
    if offset.is_nan() || offset.abs() > 1e3 * diagonal {
        let allowed = "at most a thousand times the source's size";
        return Err(SolidError::OutOfRange { option: "offset", value: offset, allowed });
    }
    let mut scales = Scales::of(&bounds)?;
    if offset != 0.0 {
        // The offset gives sheets their thickness, or takes them away.
        scales.sheet = (offset.abs() / 100.0).clamp(2.0 * scales.grain, scales.sheet);
    }
    control.report("close", 0.0)?;
    let repaired = repair_with(source, &RepairOptions::welding(weld.max(1e-4 * diagonal)));
    let (positions, faces, attributes) = repaired.mesh.into_owned().into_parts();
    let mut front = Mesh::new(positions, faces)?;
    // What follows the source's own attributes describes the backs of two-sided faces.
    for attribute in attributes.into_iter().take(source.attributes().len()) {
        front.add_attribute(attribute)?;
    }

    let is_sound = check(&front).is_ok();
    if is_sound && offset == 0.0 {
        return Ok(Solid { mesh: front, changes: SolidChanges::default(), moved: 0.0, core: None });
    }
    let (union, changes) = if is_sound {
        (Union { soup: Soup::of(&front), sheets: Vec::new(), moved: 0.0 }, SolidChanges::default())
    } else {
        let mut soup = Soup::of(&front);
        let closed_holes = close_holes(&mut soup, scales.grain)?;
        let union = unite(soup, scales, control)?;
        let changes = SolidChanges { closed_holes, ..changes_of_parts(&front, &union)? };
        (union, changes)
    };
    if offset == 0.0 {
        let mesh = dressed(&union.soup, &front)?;
        return Ok(Solid { mesh, changes, moved: union.moved, core: None });
    }

    let core = union.soup.to_mesh()?;
    let field = OffsetField::new(&core, offset);
    let usual = (offset.abs() / 100.0).clamp(5e-5 * diagonal, 3e-4 * (diagonal + offset.max(0.0)));
    let surface = field.surface(deviation.unwrap_or(usual), control)?;
    let mut grown = unite(surface, Scales::of(&bounds.padded(offset.max(0.0)))?, control)?.soup;
    grown.origins.iter_mut().for_each(|face| *face = union.soup.origins[*face as usize]);
    let mesh = dressed(&grown, &front)?;
    let moved = field.deviation(&mesh, &mesh).largest;
    Ok(Solid { mesh, changes, moved, core: Some((core, offset)) })
}

fn changes_of_parts(source: &Mesh, union: &Union) -> Result<SolidChanges> {
    let mut parts = DisjointSets::new(source.positions().len());
    source.faces().iter().for_each(|&[a, b, c]| _ = parts.join(a, b) | parts.join(a, c));
    let part: Vec<usize> = source.faces().iter().map(|f| parts.lowest(f[0]) as usize).collect();
    let count = source.positions().len();
    let (mut is_part, mut is_sheet) = (vec![false; count], vec![false; count]);
    part.iter().for_each(|&part| is_part[part] = true);
    union.sheets.iter().for_each(|&face| is_sheet[part[face as usize]] = true);
    // For each part that shows, the area that faces as it did less the area that does not.
    let mut agreement = vec![None; count];
    for (face, &origin) in union.soup.origins.iter().enumerate() {
        let before = crate::soup::unit(area_vector(&source.triangle(origin as usize)));
        *agreement[part[origin as usize]].get_or_insert(0.0) +=
            area_vector(&union.soup.triangle(face)).dot(&before);
    }
    let parts =
        |test: &dyn Fn(usize) -> bool| (0..count).filter(|&p| is_part[p] && test(p)).count();
    let mesh = union.soup.to_mesh()?;
    let shells = Shells::of(&mesh, &Adjacency::of(&mesh)).count;
    Ok(SolidChanges {
        closed_holes: 0,
        thickened_sheets: parts(&|p| is_sheet[p]),
        turned_parts: parts(&|p| !is_sheet[p] && agreement[p].is_some_and(|area| area < 0.0)),
        joined_parts: parts(&|p| agreement[p].is_some()).saturating_sub(shells),
        dropped_parts: parts(&|p| agreement[p].is_none()),
    })
}
