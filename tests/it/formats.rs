//! Any format converts to any other.

use harmesh::mesh::shapes::torus;

use crate::desk::{Desk, assert_near};

const EXTENSIONS: [&str; 11] =
    ["3mf", "glb", "gltf", "mesh", "obj", "off", "ply", "stl", "vtk", "vtp", "vtu"];

#[test]
fn every_pairing_keeps_the_surface() {
    let (desk, ring) = (Desk::new(), torus(2.0, 0.5, [12, 8]).unwrap());
    for (from, flag) in EXTENSIONS.into_iter().flat_map(|from| [(from, ""), (from, "--ascii")]) {
        desk.save("ring.ply", ring.clone());
        desk.run(&format!("harmesh convert ring.ply a.{from} {flag}"));
        for to in EXTENSIONS {
            desk.run(&format!("harmesh convert a.{from} b.{to}"));
            let mesh = desk.mesh(&format!("b.{to}"));
            assert_eq!((mesh.positions().len(), mesh.faces().len()), (96, 192), "{from} to {to}");
            assert_near(mesh.area(), ring.area(), 1e-6);
        }
    }
}

#[test]
fn every_format_goes_through_a_pipe() {
    let desk = Desk::new();
    for format in EXTENSIONS {
        let line = format!(
            "harmesh convert data/sheet.obj - --to {format} | harmesh info - --from {format}"
        );
        assert_eq!(desk.json(&line)["faces"], 2 * 24 * 24, "{format}");
    }
}

#[test]
fn formats_lists_all_that_can_be_written() {
    let listed = Desk::new().json("harmesh formats");
    let formats = listed["formats"].as_array().unwrap().iter();
    let writers =
        formats.filter(|format| format["writes"].as_array().unwrap().contains(&"mesh".into()));
    let mut extensions: Vec<_> =
        writers.map(|format| format["extensions"][0].as_str().unwrap()).collect();
    extensions.sort_unstable();
    assert_eq!(extensions, EXTENSIONS);
}

#[test]
fn z_up_turns_into_gltf_and_back() {
    let desk = Desk::new();
    desk.run(
        "harmesh convert data/pulley.stl up.glb --z-up && harmesh convert up.glb back.obj --z-up",
    );
    assert_near(desk.mesh("up.glb").bounds().max.y, 0.4, 1e-6);
    assert_near(desk.mesh("back.obj").bounds().max.z, 0.4, 1e-6);
}

#[test]
fn what_a_format_cannot_hold_is_named() {
    let desk = Desk::new();
    desk.write("red.obj", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 0 1 0\nf 1 2 3\n");
    let done = desk.run("harmesh convert red.obj red.stl --quiet");
    assert!(
        done.stderr.starts_with("warning: red.stl: ") && done.stderr.contains("colo"),
        "{done:?}"
    );
}

#[test]
fn metres_written_as_millimetres_and_an_idle_ascii_are_warned_of() {
    let desk = Desk::new();
    desk.run("harmesh convert data/pulley.stl part.glb");
    let warnings = |flags: &str| {
        desk.json(&format!("harmesh convert part.glb part.3mf {flags}"))["warnings"].to_string()
    };
    let (plain, scaled) = (warnings(""), warnings("--scale 1000 --ascii"));
    assert!(plain.contains("--scale 1000") && !plain.contains("--ascii"), "{plain}");
    assert!(!scaled.contains("--scale 1000") && scaled.contains("--ascii"), "{scaled}");
}
