//! The reasons why an edit may not happen, one to a file.

mod crossing;
mod enclosure;
mod flats;
mod folds;
mod locks;
mod orientation;
mod topology;
mod voxels;

pub(crate) use crossing::NoNewCrossings;
pub(crate) use enclosure::{Enclosure, touch};
pub(crate) use flats::KeepFlats;
pub(crate) use folds::NoNewFolds;
pub(crate) use locks::{KeepLastFaces, Locks};
pub(crate) use orientation::Orientation;
pub(crate) use topology::{KeepLabels, KeepTopology};
pub(crate) use voxels::KeepVoxels;
