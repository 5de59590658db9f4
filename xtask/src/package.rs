//! `cargo xtask package`: the crates work away from this checkout.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::shell::{self, cargo, output, root};

/// What a crate, with these options to `cargo tree`, must not pull in.
const KEPT_OUT: [(&str, &[&str]); 7] = [
    ("harmesh-spatial", &["harmesh-transfer", "harmesh-sdf", "harmesh-io"]),
    ("harmesh-transfer", &["harmesh-sdf", "harmesh-io", "png"]),
    ("harmesh-solver", &["harmesh-io", "gltf", "vtkio", "stl_io", "tobj", "indicatif"]),
    ("harmesh-remesh", &["harmesh-io", "indicatif"]),
    ("harmesh-report", &["harmesh-io", "harmesh-solver", "harmesh-measure"]),
    (
        "harmesh-io --no-default-features --features stl",
        &["gltf", "vtkio", "tobj", "harmesh-solver"],
    ),
    ("harmesh --no-default-features", &["harmesh-io", "harmesh-report"]),
];

const USER_PROGRAM: &str = "fn main() {
    let cube = harmesh_mesh::shapes::cube(2);
    let index = harmesh_spatial::MeshIndex::new(&cube);
    let nearest = index.closest(harmesh_mesh::Vec3::new(0.0, 0.0, 3.0), None).unwrap();
    assert_eq!(nearest.distance(), 2.0);
}";

pub(crate) fn run() -> Result<()> {
    println!("== dependencies");
    dependencies_stay_out()?;
    println!("== cargo package");
    // The tasks are never shipped, and need the rest of the checkout.
    shell::run(&mut quick_cargo(
        "package --quiet --locked --workspace --exclude xtask --allow-dirty",
    ))?;
    // Both of these see the last commit, not the working tree.
    let away = tempfile::tempdir()?;
    let url = format!("file://{}", root().display());
    println!("== cargo install --git");
    installed_binary_remeshes(away.path(), &url)?;
    println!("== a project that depends on harmesh-spatial");
    new_project_runs(away.path(), &url)
}

fn dependencies_stay_out() -> Result<()> {
    for (package, unwanted) in KEPT_OUT {
        let tree =
            output(&mut cargo(&format!("tree --edges normal --prefix none --package {package}")))?;
        let names = || tree.lines().filter_map(|line| line.split(' ').next());
        let found: Vec<_> = unwanted.iter().filter(|name| names().any(|n| n == **name)).collect();
        ensure!(found.is_empty(), "`{package}` pulls in {found:?}; see `cargo tree --invert`");
    }
    Ok(())
}

fn installed_binary_remeshes(away: &Path, url: &str) -> Result<()> {
    let mut install = quick_cargo("install --quiet --locked --debug harmesh-cli --root .");
    shell::run(install.args(["--git", url]).current_dir(away))?;
    let mut remesh = Command::new(away.join("bin/harmesh"));
    remesh.arg("remesh").arg(root().join("data/starfruit-coarse.obj"));
    remesh.args(["fruit.glb", "--vertices", "300", "--effort", "fast", "--json"]);
    let said: serde_json::Value = serde_json::from_str(&output(remesh.current_dir(away))?)?;
    ensure!(said["vertices"] == 300 && away.join("fruit.glb").exists(), "the binary said {said}");
    Ok(())
}

fn new_project_runs(away: &Path, url: &str) -> Result<()> {
    let project = away.join("project");
    std::fs::create_dir_all(project.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"project\"\nedition = \"2024\"\n\
         [dependencies]\nharmesh-mesh = {{ git = {url:?} }}\n\
         harmesh-spatial = {{ git = {url:?} }}\n[workspace]\n"
    );
    std::fs::write(project.join("Cargo.toml"), manifest)?;
    std::fs::write(project.join("src/main.rs"), USER_PROGRAM)?;
    shell::run(quick_cargo("run --quiet").current_dir(project))
        .context("a new project does not build against harmesh-spatial")
}

/// Cargo without optimisation, since these builds only have to succeed. They share one profile and one
/// folder, which is kept between runs, so that dependencies are compiled once.
fn quick_cargo(words: &str) -> Command {
    let mut quick = cargo(words);
    let settings = [
        "opt-level=0",
        "package.\"*\".opt-level=0",
        "debug=false",
        "incremental=false",
        "codegen-units=1",
    ];
    for setting in settings {
        quick.args(["--config", &format!("profile.dev.{setting}")]);
    }
    quick.env("CARGO_TARGET_DIR", root().join("target/away"));
    quick
}
