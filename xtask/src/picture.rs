//! The before-and-after picture in the README.

use std::path::Path;

use anyhow::Result;
use harmesh::measure::{Sampling, distances};
use harmesh::sdf::MeshTarget;
use harmesh::{Control, Goal, Mesh, RemeshOptions, Source, Target, Vec3, remesh};

use crate::data::read_mesh;
use crate::render::{Image, Paint, Ramp, View};

/// A source, a regular mesh of it, and what `remesh` makes of the same number of vertices.
pub(crate) fn draw(path: &Path) -> Result<()> {
    let (source, regular) = (read_mesh("starfruit.ply")?, read_mesh("starfruit-coarse.obj")?);
    let (target, control) = (MeshTarget::new(&source), Control::default());
    let vertices = regular.positions().len();
    let ours =
        remesh(Source::Mesh(&source), &RemeshOptions::new(Goal::Vertices(vertices)), &control)?
            .mesh;

    let percent = 100.0 / source.bounds().diagonal();
    let reach = 2.0 * distances(&regular, &target, Sampling::Quick, &control)?.rms;
    let by_error =
        |_, point: Vec3| Ramp::DIVERGING.at(0.5 + 0.5 * target.field(point).value / reach);
    let view = View::framing(&source, Vec3::new(1.0, -0.6, 0.55), [440, 460]);
    let colored = |name: &str, mesh: &Mesh| -> Result<Image> {
        let error = distances(mesh, &target, Sampling::Thorough, &control)?;
        let (rms, largest) = (error.rms * percent, error.hausdorff * percent);
        let caption =
            format!("{name}, {vertices} vertices\nRMS error {rms:.3}%, largest {largest:.2}%");
        Ok(view.draw(mesh, Paint::By(&by_error), 0.7).captioned(&caption))
    };
    let panels = [
        view.draw(&source, Paint::Plain, 0.0)
            .captioned(&format!("Source, {} vertices", source.positions().len())),
        colored("Regular mesh", &regular)?,
        colored("harmesh remesh", &ours)?,
    ];
    let end = format!("{:.2}%", reach * percent);
    let legend = Ramp::DIVERGING.legend(
        &format!("{end} inside"),
        &format!("{end} outside"),
        "distance from the source, in percent of its diagonal",
    );
    Image::grid(1, &[Image::grid(3, &panels), legend]).save(path)
}
