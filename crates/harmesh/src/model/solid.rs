//! Results that bound a solid: what comes before the remeshing, and what after.

use super::error::{Error, Result};
use super::field::Field;
use super::note::Note;
use super::preparation::Preparation;
use super::rounding::tightened;
use super::solid_parts::check_least;
use super::solid_terrain::{Block, default_base, fine_top};
use super::source::Model;
use crate::io::Scene;
use crate::measure::Topology as Counts;
use crate::mesh::Role;
use crate::remesh::{Prepared, RemeshWarning, Topology};
use crate::sdf::{ContourOptions, contour};
use crate::solid::{
    Pedestal, SettleOptions, Solid, SolidChanges, SolidError, SolidOptions, check, closed_contour,
    envelope, settle, solidify, with_base,
};
use crate::{Control, Goal, Mesh, RemeshError, RemeshOptions, Remeshed, SourceOptions};

/// A formula that must become a mesh first is followed to this share of its diagonal.
const CONTOUR_DEVIATION: f64 = 1e-4;

/// Makes solids of a prepared source.
pub(super) struct Solidifier {
    body: Body,
    encloses: bool,
    /// What the writer multiplies coordinates by.
    scale: f64,
}

enum Body {
    /// A height field, with the height of its base.
    Terrain(f64),
    /// A field whose surface is a solid's already.
    Field,
    /// The solid that stands in for the source, and how far a contour that it was made of strays.
    Mesh(Box<Solid>, f64),
}

fn refusal(option: &'static str, reason: &'static str) -> Error {
    RemeshError::Inapplicable { option, reason }.into()
}

pub(super) fn validate(preparation: &Preparation) -> Result<()> {
    let offset = preparation.offset.map(|offset| offset.resolve(1.0));
    for (option, value) in [("offset", offset), ("base", preparation.base)] {
        if let Some(value) = value.filter(|value| !value.is_finite()) {
            return Err(RemeshError::OutOfRange { option, value, allowed: "finite" }.into());
        }
    }
    preparation.min_part.map_or(Ok(()), check_least)
}

impl Solidifier {
    /// The model to remesh in place of `model`: without its specks, and as a solid if that is asked
    /// for. Where a field becomes a mesh, its bounds are taken out of `source`.
    pub(super) fn prepare(
        model: &Model,
        preparation: &Preparation,
        source: &mut SourceOptions,
        notes: &mut Vec<Note>,
        control: &Control,
    ) -> Result<(Model, Option<Self>)> {
        let heights = model.field().filter(|field| field.target().as_height_field().is_some());
        if preparation.base.is_some() && heights.is_none() {
            return Err(refusal("base", "only a height map has a base"));
        }
        let (encloses, scale) = (preparation.enclose, preparation.writing.scale.unwrap_or(1.0));
        let of = |body| Some(Self { body, encloses, scale });
        let (is_solid, needs_mesh) =
            (preparation.is_solid(), preparation.enclose || preparation.offset.is_some());
        let (mut model, mut strays) = (model.clone(), 0.0);
        if let Some(field) = heights.filter(|_| is_solid || preparation.min_part.is_some()) {
            if preparation.min_part.is_some() {
                return Err(refusal("min-part", "a height map has no parts"));
            }
            let base =
                preparation.base.map_or_else(|| default_base(field, source.bounds, control), Ok)?;
            notes.extend(preparation.base.is_none().then_some(Note::DefaultBase(base)));
            if !needs_mesh {
                return Ok((model, of(Body::Terrain(base))));
            }
            if notes.iter().any(|note| matches!(note, Note::Degrees { .. })) {
                return Err(refusal(
                    "solid",
                    "a map in degrees can be neither offset nor enclosed",
                ));
            }
            let top = fine_top(field, source.bounds.take(), control)?;
            model = with_base(&top, &Pedestal::at(base))?.into();
        } else if let Some(field) =
            model.field().filter(|_| is_solid || preparation.min_part.is_some())
        {
            let (mesh, is_cut);
            (mesh, is_cut, strays) = mesh_of(field, source, is_solid, control)?;
            if !is_cut && !needs_mesh && preparation.min_part.is_none() && check(&mesh).is_ok() {
                return Ok((model, of(Body::Field)));
            }
            (model, source.bounds) = (model.with_mesh(mesh)?, None);
        }
        if let Some(least) = preparation.min_part {
            let dropped;
            (model, dropped) = model.without_small_parts(least)?;
            notes.push(Note::SmallParts(dropped));
        }
        if !is_solid {
            return Ok((model, None));
        }

        let scene = model.triangles()?;
        let still = standing_still(scene, notes)?;
        let (mut options, diagonal) = (SolidOptions::default(), still.bounds().diagonal());
        options.offset = preparation.offset.map_or(0.0, |offset| offset.resolve(diagonal));
        options.weld = source.weld.take().map_or(0.0, |gap| gap.resolve(diagonal));
        let solid = solidify(&still, &options, control)?;
        let merged = scene.merged(solid.mesh.clone());
        Ok((merged.into(), of(Body::Mesh(Box::new(solid), strays))))
    }

    pub(super) fn changes(&self) -> SolidChanges {
        if let Body::Mesh(solid, _) = &self.body { solid.changes } else { SolidChanges::default() }
    }

    /// Meets the goal of `options` with a solid. `prepared` is of the `model` from
    /// [`prepare`](Self::prepare).
    pub(super) fn remesh(
        &self,
        model: &Model,
        prepared: &Prepared<'_>,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed> {
        if let (&Body::Terrain(base), Some(field)) = (&self.body, model.field()) {
            return Block { field, base, scale: self.scale }.remesh(prepared, options, control);
        }
        let is_promised = options.tolerance.is_some()
            || matches!(options.goal, Goal::Tolerance(_) | Goal::RelativeTolerance(_));
        // Making the solid and rounding it use up some of a tolerance.
        let mut share = if is_promised { 0.995 } else { 1.0 };
        loop {
            let mut result = self.settled(prepared, &tightened(options, share), control)?;
            let (Some(met), reached) = (result.tolerance, result.error.hausdorff) else {
                return Ok(result);
            };
            let tolerance = met / share;
            if reached <= tolerance || !is_promised {
                result.tolerance = Some(tolerance.max(reached));
                return Ok(result);
            }
            share -= (1.25 * (reached - tolerance) / tolerance).max(0.05);
            if share < 0.2 {
                return Err(RemeshError::ToleranceNotReached { tolerance, reached }.into());
            }
        }
    }

    /// A result in the precision that it is written in, measured against what was asked for.
    fn settled(
        &self,
        prepared: &Prepared<'_>,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed> {
        let (mut result, inner) = match &self.body {
            Body::Mesh(solid, _) if self.encloses => {
                let inner = scaled(solid.mesh.clone(), self.scale)?;
                (enclose(&solid.mesh, prepared, options, control)?, Some(inner))
            }
            _ => (prepared.remesh(options, control)?, None),
        };
        let mut settling = SettleOptions::default();
        settling.encloses = inner.as_ref();
        settling.counts_vertices = matches!(options.goal, Goal::Vertices(_) | Goal::Ratio(_));
        let settled =
            settle(&scaled(std::mem::take(&mut result.mesh), self.scale)?, &settling, control)?;
        result.mesh = scaled(settled.mesh, 1.0 / self.scale)?;
        result.warnings.retain(|warning| !matches!(warning, RemeshWarning::Crossings { .. }));

        let error = &mut result.error;
        error.hausdorff += settled.moved / self.scale;
        if let Body::Mesh(solid, strays) = &self.body {
            match solid.deviation_from_offset(&result.mesh) {
                Some(exact) => {
                    (error.rms, error.mean, error.bounded) = (exact.rms, exact.mean, false);
                    error.hausdorff = error.hausdorff.max(exact.largest);
                }
                None => error.hausdorff += solid.moved,
            }
            error.hausdorff += strays;
            error.bounded &= *strays == 0.0;
        }
        Ok(result)
    }
}

/// A field's contour, whether it had to be closed along its bounds, and how far it may stray.
fn mesh_of(
    field: &Field,
    source: &SourceOptions,
    is_closed: bool,
    control: &Control,
) -> Result<(Mesh, bool, f64)> {
    let (target, mut options) = (field.target(), ContourOptions::default());
    options.bounds = source.bounds;
    // A volume says nothing finer than its own contour does.
    if target.as_grid().is_none() {
        let diagonal = contour(target, &options, control)?.bounds().diagonal();
        options.deviation = Some(CONTOUR_DEVIATION * diagonal);
    }
    let (mesh, is_cut) = match is_closed {
        true => closed_contour(target, &options, control)?,
        false => (contour(target, &options, control)?, false),
    };
    Ok((mesh, is_cut, options.deviation.unwrap_or(0.0)))
}

/// All that a scene shows, without what parts or moves it: a union does not survive that.
fn standing_still(scene: &Scene, notes: &mut Vec<Note>) -> Result<Mesh> {
    let (positions, faces, attributes) = scene.flattened()?.into_owned().into_parts();
    let (mut mesh, mut is_lost) = (Mesh::new(positions, faces)?, scene.is_instanced());
    for attribute in attributes {
        match attribute.role {
            Role::Group | Role::Joints | Role::Weights | Role::Morph => is_lost = true,
            _ => mesh.add_attribute(attribute)?,
        }
    }
    notes.extend(is_lost.then_some(Note::OneSolid));
    Ok(mesh)
}

/// Shrinks an envelope onto `solid`. Under a free topology, the envelope is wide enough to close the
/// gaps and holes that the budget could not follow.
fn enclose(
    solid: &Mesh,
    prepared: &Prepared<'_>,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed> {
    let faces = match options.goal {
        Goal::Faces(faces) => Some(faces as f64),
        Goal::Vertices(vertices) => Some(2.0 * vertices as f64),
        Goal::Ratio(share) => Some(share * solid.faces().len() as f64),
        _ => None,
    };
    let Some(faces) = faces.filter(|_| options.topology == Topology::Free) else {
        return Ok(prepared.enclose(&envelope(solid, 0.0, control)?, options, control)?);
    };
    let diagonal = solid.bounds().diagonal();
    let mut distance = 0.4 * diagonal / faces.max(4.0).sqrt();
    loop {
        let is_last = distance > diagonal;
        let attempt = envelope(solid, distance, control).map_err(Error::from).and_then(|shell| {
            // A part takes some 8 faces to enclose at all well, and a handle some 40.
            let Counts { components, genus, .. } = Counts::of(&shell);
            let is_affordable =
                (8 * (components - 1) + 40 * genus.unwrap_or(0)) as f64 <= faces / 2.0;
            Ok((is_affordable || is_last)
                .then(|| prepared.enclose(&shell, options, control))
                .transpose()?)
        });
        match attempt {
            Ok(Some(result)) => return Ok(result),
            Ok(None) => {}
            Err(
                Error::Remesh(RemeshError::BudgetTooSmall { .. })
                | Error::Solid(SolidError::Unsound(_)),
            ) if !is_last => {}
            Err(error) => return Err(error),
        }
        distance *= 1.6;
    }
}

pub(super) fn scaled(mesh: Mesh, scale: f64) -> Result<Mesh> {
    if scale == 1.0 {
        return Ok(mesh);
    }
    Ok(mesh.with_positions(mesh.positions().iter().map(|point| point * scale).collect())?)
}
