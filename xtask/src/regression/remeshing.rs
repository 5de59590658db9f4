//! The cases for `remesh`: each kind of source and of goal.

use anyhow::{Result, ensure};
use harmesh::io::Content;
use harmesh::measure::{Quality, Sampling, distances};
use harmesh::mesh::{Attribute, Domain, Role, Values, Vec3};
use harmesh::remesh::Topology;
use harmesh::sdf::{Formula, HeightField, MeshTarget};
use harmesh::{Control, Effort, Goal, Model, RemeshOptions, Remeshed, Source, Target, remesh};

use super::{Case, Metric, metrics};
use crate::data::read;
use crate::shapes::{cams, chain_mail, graph, mask};
use crate::source::surface_of;

/// The `--min-angle` of the simulation case.
const MIN_ANGLE: f64 = 25.0;

pub(super) fn cases() -> Vec<Case> {
    let vertices = |count| RemeshOptions::new(Goal::Vertices(count));
    let tolerance = |share| RemeshOptions::new(Goal::RelativeTolerance(share));
    let (mut fast, mut best, mut simulation) = (vertices(600), vertices(600), vertices(600));
    fast.effort = Effort::Fast;
    best.effort = Effort::Best;
    simulation.min_angle = Some(MIN_ANGLE);
    vec![
        case("scan", "starfruit.ply", vertices(600)),
        case("scan-fast", "starfruit.ply", fast),
        case("scan-best", "starfruit.ply", best),
        case("scan-tolerance", "starfruit.ply", tolerance(2e-3)),
        case("scan-simulation", "starfruit.ply", simulation),
        case("cad", "pulley.stl", vertices(600)),
        case("open", "sheet.obj", vertices(200)),
        case("volume", "blobs.vti", vertices(600)),
        case("terrain", "hills.asc", vertices(600)),
        case("terrain-tolerance", "hills.asc", tolerance(2e-3)),
        case("formula", "sdf:difference(box(1, 1, 0.5), cylinder(0.6, 1))", vertices(300)),
        case("height-formula", "height:sin(4*x)*cos(3*y)/4", vertices(400)),
        Case::new("remesh/fans", move || run(&MeshTarget::from(cams(1000)?), &vertices(400))),
        Case::new("remesh/scene", scene),
        Case::new("remesh/front", front),
        by_default("scan", || read("starfruit.ply")),
        by_default("fans", || Ok(cams(1000)?.into())),
        by_default("volume", || read("blobs.vti")),
        by_default("mask", || Ok(mask(40)?.into())),
    ]
}

/// `source` is a formula as on the command line, or a file in data/.
fn case(name: &str, source: &'static str, options: RemeshOptions) -> Case {
    Case::new(format!("remesh/{name}"), move || {
        let target: Box<dyn Target> = match source.split_once(':') {
            Some(("sdf", formula)) => Box::new(Formula::parse(formula)?),
            Some((_, formula)) => Box::new(HeightField::parse(formula)?.over([-1.0; 2], [1.0; 2])),
            None => surface_of(read(source)?)?,
        };
        run(&*target, &options)
    })
}

/// A thousand textured parts that cross, to a quarter of their faces.
fn scene() -> Result<Vec<Metric>> {
    let (source, mut options) = (chain_mail(1000)?, RemeshOptions::new(Goal::Faces(16_000)));
    options.topology = Topology::Free;
    let (target, result) =
        (MeshTarget::new(source.mesh()), Model::from(source.clone()).remesh(&options)?);
    // The parts cross anyway, so only the two errors say anything.
    Ok(measured(&result.details, &target, &options)?.into_iter().take(2).collect())
}

/// A sheet that follows a field with a sharp front. The error is the field's, at the faces' centres.
fn front() -> Result<Vec<Metric>> {
    let heat = |p: &Vec3| (10.0 * (p.y - 0.3 * (3.0 * p.x).sin())).tanh();
    let mut sheet = graph(120, |x, y| 0.05 * (2.0 * x + 0.5 * y).sin())?;
    let values = Values::Real(sheet.positions().iter().map(heat).collect());
    sheet.add_attribute(Attribute::new("heat", Role::Field, Domain::Vertex, 1, values))?;
    let mut options = RemeshOptions::new(Goal::Vertices(400));
    options.follow = vec!["heat".into()];
    let mesh = remesh(Source::Mesh(&sheet), &options, &Control::default())?.mesh;
    let squared = |face @ [a, b, c]: [Vec3; 3]| {
        let gap = heat(&((a + b + c) / 3.0)) - face.iter().map(heat).sum::<f64>() / 3.0;
        gap * gap * (b - a).cross(&(c - a)).norm()
    };
    Ok(vec![Metric::mean("field error", mesh.triangles().map(squared).sum::<f64>().sqrt())])
}

/// What the command does with no options.
fn by_default(name: &str, content: fn() -> Result<Content>) -> Case {
    Case::new(format!("remesh/{name}-default"), move || {
        let (source, options) = (Model::new(content()?, &Default::default())?, Default::default());
        let result = source.prepare(&options, &Control::default())?.remesh(None)?.details;
        match source.target() {
            Some(field) => measured(&result, field, &options),
            None => {
                measured(&result, &MeshTarget::new(source.content()?.scene()?.mesh()), &options)
            }
        }
    })
}

fn run(target: &dyn Target, options: &RemeshOptions) -> Result<Vec<Metric>> {
    measured(&remesh(Source::Target(target), options, &Control::default())?, target, options)
}

fn measured(
    result: &Remeshed,
    target: &dyn Target,
    options: &RemeshOptions,
) -> Result<Vec<Metric>> {
    let vertices = result.mesh.positions().len();
    let error = distances(&result.mesh, target, Sampling::Quick, &Control::default())?;
    let mut metrics = metrics::of_mesh(&result.mesh, &error, target);
    if let Goal::Vertices(budget) = options.goal {
        ensure!(vertices == budget, "{vertices} vertices for a budget of {budget}");
    }
    if let Some(tolerance) = result.tolerance {
        // A volume's own tolerance is held against its contour, and not its interpolation.
        let largest = if target.as_grid().is_some() { result.error } else { error }.hausdorff;
        ensure!(largest <= tolerance, "the error is above the tolerance");
        // The search for the fewest vertices stops within a few percent, and the RMS goes with it.
        metrics[0] = Metric::extreme("rms", metrics[0].value);
        metrics.push(Metric::extreme("vertices", vertices as f64));
    }
    if let Some(wanted) = options.min_angle {
        let shortfall = (wanted - Quality::of(&result.mesh).min_angle).max(0.0);
        metrics.push(Metric::extreme("degrees under the bound", shortfall));
    }
    Ok(metrics)
}
