//! Which option applies to which source and goal. Nothing else decides that.

use crate::{Boundary, Goal, RemeshError, RemeshOptions, RemeshWarning, Topology};

/// The kinds of source that options tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// It `has_looks` if anything but its shape is shown.
    Mesh {
        has_looks: bool,
    },
    Volume,
    /// A formula, or a target of the caller's own.
    Formula,
    HeightMap,
    HeightFormula,
}

enum Verdict {
    Applies,
    /// It is left out, with a warning that gives this reason.
    Idle(&'static str),
    /// The result would not be what the option promises.
    Refused(&'static str),
}

use Verdict::{Applies, Idle, Refused};

/// `options` without those that can have no effect, and a warning for each of them.
pub(crate) fn apply(
    options: &RemeshOptions,
    source: Kind,
) -> Result<(RemeshOptions, Vec<RemeshWarning>), RemeshError> {
    let usual = RemeshOptions::default();
    let is_mesh = matches!(source, Kind::Mesh { .. });
    let is_formula = matches!(source, Kind::Formula | Kind::HeightFormula);
    let is_heights = matches!(source, Kind::HeightMap | Kind::HeightFormula);
    let (has_sizing, is_shaped) = (options.sizing.is_some(), options.for_simulation());
    let has_budget = !has_sizing && !options.goal.is_tolerance();
    // Under a sizing, heights are contoured like any other field.
    let is_terrain = is_heights && !has_sizing;
    let is_absolute = matches!(options.goal, Goal::Tolerance(_));
    let array = || if is_heights { Refused("a height field has no arrays") } else { Applies };

    let (mut kept, mut warnings) = (options.clone(), Vec::new());
    // Each field must be named here and given a row, or this does not compile.
    let RemeshOptions {
        goal,
        tolerance,
        at_most,
        alpha,
        bounds,
        topology,
        boundary,
        weld,
        crease_degrees,
        appearance,
        follow,
        regions,
        lock,
        // These apply to every source and goal.
        effort: _,
        on_surface: _,
        min_angle: _,
        sizing: _,
    } = &mut kept;
    let mut table = Table(&mut warnings);

    table.row("goal", goal, usual.goal, |goal| match goal {
        goal if has_sizing && *goal != Goal::default() => Idle("edge lengths take its place"),
        _ => Applies,
    })?;
    table.row("tolerance", tolerance, None, |_| match has_budget || has_sizing {
        true => Applies,
        false => Refused("the goal is a tolerance already"),
    })?;
    table.row("at-most", at_most, false, |_| match () {
        () if !has_budget => Idle("there is no budget"),
        () if is_formula => Idle("a formula has no size of its own"),
        () => Applies,
    })?;
    table.row("alpha", alpha, usual.alpha, |_| match () {
        () if has_sizing => Idle("the lengths of the edges are given"),
        () if !is_shaped => Idle("it shapes faces only with on-surface or min-angle"),
        () if !has_budget && !is_terrain => Idle("under a tolerance, the error sets the lengths"),
        () => Applies,
    })?;
    table.row("bounds", bounds, None, |_| match is_mesh {
        true => Idle("a mesh is remeshed whole"),
        false => Applies,
    })?;
    table.row("topology free", topology, Topology::Keep, |_| match is_shaped && !is_terrain {
        true => Idle("a mesh with its vertices on the source keeps its topology"),
        false => Applies,
    })?;
    let name = if *boundary == Boundary::Shared { "boundary shared" } else { "boundary" };
    table.row(name, boundary, Boundary::Slide, |boundary| match boundary {
        _ if is_terrain && is_formula => {
            Refused("a formula has no pixels on its sides to keep or to share")
        }
        Boundary::Shared if !is_heights => Idle("only the tiles of a height map share their sides"),
        Boundary::Shared if has_sizing => Idle("tiles meet only under a tolerance alone"),
        Boundary::Shared if !is_absolute => {
            Refused("tiles meet only under one tolerance, in units and not in %")
        }
        _ => Applies,
    })?;
    table.row("weld", weld, None, |_| match () {
        () if is_terrain => Refused("a height field has no cracks"),
        () if !is_mesh => Idle("only a mesh has cracks"),
        () => Applies,
    })?;
    table.row("crease", crease_degrees, usual.crease_degrees, |_| match is_terrain {
        true => Refused("a height field's ridges follow from its errors alone"),
        false => Applies,
    })?;
    table.row("appearance", appearance, usual.appearance, |&weight| match () {
        () if weight == 0.0 => Applies,
        () if is_terrain => Refused("a height field has only its shape"),
        () if source != (Kind::Mesh { has_looks: true }) => {
            Idle("no normals, texture, colours or poses are carried")
        }
        () if is_shaped => Idle("with vertices on the source, only seams count, or at 0 nothing"),
        () => Applies,
    })?;
    table.row("follow", follow, Vec::new(), |_| match has_sizing && !is_heights {
        true => Idle("the lengths of the edges are given"),
        false => array(),
    })?;
    table.row("regions", regions, None, |_| array())?;
    table.row("lock", lock, None, |_| array())?;
    Ok((kept, warnings))
}

/// The warnings so far.
struct Table<'a>(&'a mut Vec<RemeshWarning>);

impl Table<'_> {
    /// Judges an option that is not at its `usual` value, and resets it if it is idle.
    fn row<T: PartialEq>(
        &mut self,
        option: &'static str,
        value: &mut T,
        usual: T,
        verdict: impl FnOnce(&T) -> Verdict,
    ) -> Result<(), RemeshError> {
        match if *value == usual { Applies } else { verdict(value) } {
            Applies => {}
            Idle(reason) => {
                *value = usual;
                self.0.push(RemeshWarning::NoEffect { option, reason });
            }
            Refused(reason) => return Err(RemeshError::Inapplicable { option, reason }),
        }
        Ok(())
    }
}
