//! The cases for `adapt`: each flow, and each kind of target and feature.

use anyhow::Result;
use harmesh::sdf::{Formula, HeightField, MeshTarget};
use harmesh::solver::{Flow, adapt_curves};
use harmesh::{AdaptOptions, Control, Mesh, Target};

use super::{Case, Metric, metrics};
use crate::data::{read, read_mesh};
use crate::shapes;
use crate::source::surface_of;

pub(super) fn cases() -> Vec<Case> {
    let starfruit =
        || Ok((read_mesh("starfruit-coarse.obj")?, surface_of(read("starfruit.ply")?)?));
    vec![
        case("tensor", starfruit, |_| {}),
        case("spring", starfruit, |options| options.flow = Flow::Spring),
        case("fit", starfruit, |options| options.fit = true),
        case(
            "creases",
            || Ok((shapes::pulley(24, 4)?, surface_of(read("pulley.stl")?)?)),
            |options| options.alpha = 1.0,
        ),
        case(
            "boundary",
            || {
                let fine = MeshTarget::from(shapes::graph(96, shapes::hill_height)?);
                Ok((read_mesh("sheet.obj")?, Box::new(fine)))
            },
            |_| {},
        ),
        case(
            "formula",
            || {
                let rounded_box = Formula::parse("x^4 + y^4 + (2*z)^4 - 1")?;
                Ok((harmesh::mesh::shapes::icosphere(3), Box::new(rounded_box)))
            },
            |_| {},
        ),
        case(
            "height-formula",
            || {
                let start = shapes::graph(24, |x, y| 0.3 * (-12.0 * (x * x + 3.0 * y * y)).exp())?;
                Ok((start, Box::new(HeightField::parse("0.3*exp(-12*(x^2 + 3*y^2))")?)))
            },
            |_| {},
        ),
        Case::new("adapt/curve", curve),
    ]
}

type Setting = Result<(Mesh, Box<dyn Target>)>;

fn case(name: &str, setting: fn() -> Setting, choose: fn(&mut AdaptOptions)) -> Case {
    Case::new(format!("adapt/{name}"), move || {
        let ((start, target), mut options) = (setting()?, AdaptOptions::default());
        choose(&mut options);
        metrics::of_flow(&start, &*target, &options)
    })
}

fn curve() -> Result<Vec<Metric>> {
    let (start, fine) = (read("spiral.obj")?.into_scene()?, shapes::spiral(4000)?);
    let adapted =
        adapt_curves(start.curves(), Some(&fine), &AdaptOptions::default(), &Control::default())?;
    Ok(vec![
        Metric::mean("rms over the start's", adapted.after.rms / adapted.before.rms).at_most(1.0),
        Metric::mean("energy", adapted.after.energy),
    ])
}
