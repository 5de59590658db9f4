//! A small software renderer for the pictures in the docs.

mod chart;
mod image;
mod ramp;
mod view;

pub(crate) use chart::Chart;
pub(crate) use image::{Align, Color, INK, Image};
pub(crate) use ramp::Ramp;
pub(crate) use view::{Paint, View};
