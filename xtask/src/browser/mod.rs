//! `cargo xtask browser`: makes reports with the binary, and uses them in headless Chromium.

mod chromium;
mod looks;
mod page;
mod relief;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use self::chromium::Chromium;
use self::page::Page;
use crate::{data, shapes, shell};

/// If this name were ever taken for markup, the page would get an image and an error.
const MARKUP_NAME: &str = "<!--<script>'\"><img src=x onerror=alert(1)>&amp;.obj";

/// The most that the report of a million triangles may weigh.
const MOST_BYTES: u64 = 25_000_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The browser to run
    #[arg(long, default_value = "chromium")]
    chromium: String,
}

/// A report's name, the arguments that make it, and what to try in it.
type Visit<'a> = (&'a str, &'a [&'a str], fn(&mut Page) -> Result<()>);

const VISITS: [Visit; 7] = [
    (
        "adapt",
        &[
            "adapt",
            "starfruit-coarse.obj",
            "out.obj",
            "--target",
            "starfruit.ply",
            "--fit",
            "--z-up",
        ],
        flow,
    ),
    ("remesh", &["remesh", "pulley.stl", MARKUP_NAME, "--vertices", "700"], names_stay_text),
    ("terrain", &["remesh", "hills.asc", "out.obj", "--vertices", "800"], |page| {
        page.controls_work()
    }),
    ("formula", &["remesh", "sdf:torus(1, 0.4)", "out.obj", "--vertices", "400"], |page| {
        page.cameras_are_linked()
    }),
    (
        "looks",
        &["remesh", "ball.obj", "out.glb", "--lods", "0.3,0.1,0.03"],
        looks::materials_and_levels,
    ),
    (
        "baked",
        &["remesh", "bumps.ply", "out.glb", "--faces", "600,300,150", "--bake", "512"],
        relief::normal_maps_and_bytes,
    ),
    ("million", &["compare", "knot-coarse.ply", "knot.ply"], |page| page.cameras_are_linked()),
];

pub(crate) fn run(args: &Args) -> Result<()> {
    let (harmesh, results) =
        (shell::build("--workspace --bin harmesh")?, shell::folder("target/browser")?);
    let scratch = tempfile::tempdir()?;
    lay_out_inputs(scratch.path())?;
    let mut browser = Chromium::start(&args.chromium, &scratch.path().join("profile"))?;
    let window = json!({"width": 1400, "height": 1400, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", window)?;

    for (name, words, test) in VISITS {
        let report = results.join(format!("{name}.html"));
        let mut make = Command::new(&harmesh);
        shell::output(make.args(words).arg("--report").arg(&report).current_dir(&scratch))?;
        let bytes = report.metadata()?.len();
        ensure!(bytes <= MOST_BYTES, "{} has {bytes} bytes", report.display());
        visit(&mut browser, &report, test).with_context(|| report.display().to_string())?;
        println!("ok  {name} ({:.1} MB)", bytes as f64 / 1e6);
    }
    println!("The reports and their screenshots are in {}", results.display());
    Ok(())
}

fn lay_out_inputs(folder: &Path) -> Result<()> {
    for name in ["starfruit-coarse.obj", "starfruit.ply", "pulley.stl", "hills.asc"] {
        std::fs::copy(shell::root().join("data").join(name), folder.join(name))?;
    }
    looks::write_ball(folder)?;
    data::write(&folder.join("bumps.ply"), &relief::bumpy_ball()?.into())?;
    data::write(&folder.join("knot.ply"), &shapes::knot(1_000_000)?.into())?;
    data::write(&folder.join("knot-coarse.ply"), &shapes::knot(10_000)?.into())
}

fn visit(browser: &mut Chromium, report: &Path, test: fn(&mut Page) -> Result<()>) -> Result<()> {
    browser.open(report)?;
    let drawn = Page(browser).pictures();
    browser.screenshot(&report.with_extension("png"))?;
    let tested = drawn.and_then(|_| test(&mut Page(browser)));
    ensure!(browser.complaints.is_empty(), "the console says: {}", browser.complaints.join("\n"));
    tested
}

fn flow(page: &mut Page) -> Result<()> {
    ensure!(page.count("#charts svg")? == 4, "there should be two charts and two histograms");
    ensure!(page.count("#charts polyline")? == 3, "there should be an energy and two errors");
    ensure!(page.text("tbody")?.contains("RMS error"), "the figures are missing");
    page.cameras_are_linked()?;
    page.controls_work()?;
    page.slider_works()
}

fn names_stay_text(page: &mut Page) -> Result<()> {
    ensure!(page.text("#title")?.ends_with(MARKUP_NAME), "the title changed the name");
    ensure!(
        page.text("#command")?.starts_with("harmesh remesh pulley.stl"),
        "the command is missing"
    );
    ensure!(page.count("img")? == 0, "a name became markup");
    page.controls_work()
}
