//! `harmesh info`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use harmesh::io::{Content, Scene, Terrain};
use harmesh::measure::{Defects, Quality, enclosed_volume};
use harmesh::mesh::{Attribute, Bounds, repair};
use harmesh::sdf::{Grid, Label, labels};
use harmesh::{Mesh, Note, Opened};
use serde_json::{Value, json};

use crate::args::{Reading, Selection};
use crate::console::Console;
use crate::failure::usage;
use crate::origin::Origin;
use crate::summary::Summary;
use crate::text::{coordinate, count, number};

/// A scene can have thousands of names; the text lists this many, and `--json` all.
const MOST_NAMES: usize = 8;

/// The text has a row for this many labels, which is enough for a segmentation of a whole body.
const MOST_LABELS: usize = 128;

/// Show what is in a file, and what is wrong with it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  harmesh info scan.ply\n  harmesh info terrain.tif --json")]
pub(crate) struct Info {
    /// A mesh, a volume or a height map; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Info {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let origin = Origin::of(&self.file);
        let mut summary = Summary::new(String::new());
        let opened = origin.open(&self.reading, &Selection::default(), console, &mut summary)?;
        let Opened::Content { content, format: Some(format), .. } = opened else {
            return Err(usage("`info` takes a file; `harmesh remesh` makes one from a formula"));
        };
        console.begin("inspect");
        summary.headline = format!("{origin}: {format} {}", content.kind());
        summary.put("input", origin.to_string());
        summary.put("format", format);
        summary.put("kind", content.kind().to_string());
        summary.count("bytes", None, summary.read.bytes.unwrap_or(0) as usize);
        match &content {
            Content::Scene(scene) => describe_scene(scene, &mut summary)?,
            Content::Grid(grid) => {
                describe_grid(grid, &mut summary);
                describe_labels(&labels(grid).unwrap_or_default(), &mut summary);
            }
            _ => describe_extent(&content, &mut summary),
        }
        console.answer(&summary)
    }
}

/// What can be said of `content` without computing anything.
pub(super) fn describe_extent(content: &Content, summary: &mut Summary) {
    match content {
        Content::Scene(scene) => {
            describe_size(scene, scene.mesh(), summary);
            summary.note(scene.is_instanced().then_some(Note::Instances).as_slice());
        }
        Content::Grid(grid) => describe_grid(grid, summary),
        Content::Terrain(terrain) => describe_terrain(terrain, summary),
        _ => {}
    }
}

fn describe_scene(scene: &Scene, summary: &mut Summary) -> Result<()> {
    let mesh = scene.flattened()?;
    describe_size(scene, &mesh, summary);
    if scene.is_instanced() {
        summary.put("distinct_faces", scene.mesh().faces().len());
        summary.row("distinct faces", count(scene.mesh().faces().len()));
    }
    let curves = scene.curves();
    let on_lines = curves.lines().iter().flat_map(|line| &line.vertices);
    let bounds =
        mesh.bounds().union(&Bounds::around(on_lines.map(|&v| curves.positions()[v as usize])));
    summary.put("bounds", json!([bounds.min.as_slice(), bounds.max.as_slice()]));
    summary.row(
        "bounds",
        format!("{} to {}", point(bounds.min.as_slice()), point(bounds.max.as_slice())),
    );
    summary.put("diagonal", bounds.diagonal());
    summary.row("diagonal", number(bounds.diagonal()));
    if mesh.faces().is_empty() {
        return Ok(());
    }
    summary.put("area", mesh.area());
    summary.row("area", number(mesh.area()));
    enclosed_volume(&mesh).into_iter().for_each(|volume| summary.volume(None, volume));
    summary.topology(&repair(&mesh).mesh);
    summary.quality(&Quality::of(&mesh));
    list(summary, "attributes", mesh.attributes().iter().map(attribute_name));
    list(summary, "groups", scene.group_names().map(String::from));
    list(summary, "materials", scene.materials().iter().map(|material| material.name.clone()));
    describe_images(scene, summary);
    summary.defects(&Defects::of(&mesh));
    Ok(())
}

fn describe_images(scene: &Scene, summary: &mut Summary) {
    let (images, mut entries) = (scene.images(), Vec::new());
    for (k, image) in images.iter().enumerate() {
        let (name, size, bytes) = (&image.name, image.size(), image.bytes.len());
        entries.push(json!({ "name": name, "size": size, "bytes": bytes }));
        if k < MOST_NAMES {
            let size = size.map_or("unknown size".into(), |[x, y]| format!("{x} × {y}"));
            summary.row(format!("image {name}"), format!("{size}, {} bytes", count(bytes)));
        }
    }
    if let more @ 1.. = images.len().saturating_sub(MOST_NAMES) {
        summary.row("more images", format!("{}, which --json lists", count(more)));
    }
    summary.put("images", entries);
}

fn describe_size(scene: &Scene, mesh: &Mesh, summary: &mut Summary) {
    if mesh.faces().is_empty() {
        summary.count("vertices", None, scene.curves().positions().len());
        summary.put("faces", 0);
    } else {
        summary.size(None, mesh);
    }
    if !scene.curves().lines().is_empty() {
        summary.count("polylines", None, scene.curves().lines().len());
    }
}

fn describe_grid(grid: &Grid, summary: &mut Summary) {
    describe_lattice(
        summary,
        &grid.dimensions(),
        grid.origin().as_slice(),
        &grid.steps().map(|step| step.norm()),
    );
    describe_samples(summary, grid.range(), grid.missing());
}

fn describe_labels(labels: &[Label], summary: &mut Summary) {
    let entry = |Label { value, layer, voxels, name, .. }: &Label| json!({ "label": value, "layer": layer, "voxels": voxels, "name": name });
    summary.put("labels", labels.iter().map(entry).collect::<Value>());
    for label in labels.iter().take(MOST_LABELS) {
        let unit = if label.voxels == 1 { "voxel" } else { "voxels" };
        let layer = (label.layer > 0).then(|| format!(" in layer {}", label.layer));
        let name = label.name.as_ref().map(|name| format!(", {name}"));
        let [layer, name] = [layer, name].map(Option::unwrap_or_default);
        let text = format!("{} {unit}{layer}{name}", count(label.voxels));
        summary.row(format!("label {}", label.value), text);
    }
    if labels.len() > MOST_LABELS {
        summary.row(
            "more labels",
            format!("{}, which --json lists", count(labels.len() - MOST_LABELS)),
        );
    }
}

fn describe_terrain(Terrain { map, metres_per_degree, .. }: &Terrain, summary: &mut Summary) {
    describe_lattice(summary, &map.dimensions(), &map.origin(), &map.cell_size());
    describe_samples(summary, map.range(), map.heights().iter().filter(|z| !z.is_finite()).count());
    summary.put("in_degrees", metres_per_degree.is_some());
}

fn describe_lattice(summary: &mut Summary, dimensions: &[usize], origin: &[f64], spacing: &[f64]) {
    summary.put("dimensions", dimensions);
    summary.put("origin", origin);
    summary.put("spacing", spacing);
    summary
        .row("dimensions", dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "));
    summary.row("origin", point(origin));
    summary.row("spacing", point(spacing));
}

fn describe_samples(summary: &mut Summary, range: Option<[f64; 2]>, missing: usize) {
    summary.put("range", json!(range));
    summary.row("range", range.map_or("none".into(), |range| range.map(coordinate).join(" to ")));
    summary.put("no_data", missing);
    if missing > 0 {
        summary.row("without data", count(missing));
    }
}

fn point(coordinates: &[f64]) -> String {
    format!("({})", coordinates.iter().map(|&x| coordinate(x)).collect::<Vec<_>>().join(", "))
}

fn attribute_name(attribute: &Attribute) -> String {
    let domain = format!("{:?}", attribute.domain).to_lowercase();
    format!("{} ({} per {domain})", attribute.name, attribute.width)
}

fn list(summary: &mut Summary, label: &'static str, names: impl Iterator<Item = String>) {
    let names: Vec<String> = names.collect();
    let mut shown: Vec<_> =
        names.iter().filter(|name| !name.is_empty()).take(MOST_NAMES).cloned().collect();
    match names.len() - shown.len() {
        0 => {}
        1 if shown.is_empty() => {}
        rest if shown.is_empty() => shown.push(count(rest)),
        rest => shown.push(format!("and {} more", count(rest))),
    }
    if !shown.is_empty() {
        summary.row(label, shown.join(", "));
    }
    summary.put(label, Value::from(names));
}
