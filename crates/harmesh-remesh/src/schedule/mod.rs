//! Which operators run under which objective, for each kind of goal.

mod audit;
pub(crate) mod budget;
pub(crate) mod enclosing;
mod excess;
mod fitter;
mod peaks;
mod plan;
pub(crate) mod simulation;
mod start;
pub(crate) mod tolerance;
mod topology;
mod unit_steps;

use harmesh_mesh::Control;

use crate::constraint::{
    KeepFlats, KeepLabels, KeepLastFaces, KeepTopology, KeepVoxels, Locks, NoNewCrossings,
    Orientation,
};
use crate::engine::{Constraint, Engine, WorkingMesh};
use crate::reference::{Reference, Surgery};

/// One edit may turn a face by about 75°. More lets faces fold over; less stalls on coarse meshes.
const UPRIGHT: Orientation = Orientation { least_cosine: 0.25, least_aspect: 1e-3, sliver: 0.0 };

/// For when nothing else meets the budget: faces only must keep an area.
const LENIENT: Orientation = Orientation { least_cosine: -1.0, least_aspect: 1e-5, sliver: 0.0 };

/// An engine with the constraints that every schedule has.
pub(crate) fn engine<'a>(
    reference: &'a Reference<'a>,
    mesh: WorkingMesh,
    orientation: Orientation,
    control: &'a Control,
) -> Engine<'a> {
    let mut engine = Engine::new(mesh, control);
    engine.constraints = constraints(reference, orientation);
    engine
}

/// Has `engine` test each edit for crossings, and keep large flats in their planes.
fn guard<'a>(reference: &'a Reference<'a>, engine: &mut Engine<'a>) {
    if !reference.is_heap() {
        engine.collision = Some(Box::new(NoNewCrossings(reference)));
    }
    engine.constraints = constraints(reference, UPRIGHT);
    engine.constraints.push(Box::new(KeepFlats(&reference.flats)));
}

fn constraints<'a>(
    reference: &'a Reference<'a>,
    orientation: Orientation,
) -> Vec<Box<dyn Constraint + 'a>> {
    let mut all: Vec<Box<dyn Constraint>> = vec![
        Box::new(Locks { fixed_rims: reference.fixed_rims }),
        Box::new(KeepLabels(reference)),
        Box::new(orientation),
    ];
    if let Some(centres) = reference.centres {
        all.push(Box::new(KeepVoxels::new(centres, &reference.bounds)));
    }
    all.push(if reference.surgery == Surgery::Any {
        Box::new(KeepLastFaces)
    } else {
        Box::new(KeepTopology)
    });
    all
}
