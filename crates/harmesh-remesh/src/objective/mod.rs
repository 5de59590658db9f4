//! What edits cost.

mod closing;
mod distance;
pub(crate) mod enclosing;
mod length;
mod quadric;
mod shift;
mod unit_length;

pub(crate) use distance::{Distance, Mark, Marking, Peaks, RESOLUTION, candidates};
pub(crate) use length::Halving;
pub(crate) use quadric::Quadrics;
pub(crate) use shift::Shift;
pub(crate) use unit_length::{
    Aims, Bound, Given, Landing, Mode, Polish, Priority, Scale, UNIT_AREA, UnitLength, Violation,
    Volumes, operators,
};
