//! Each command and option does what it says.

use harmesh::Vec3;
use harmesh::mesh::Values;
use harmesh::mesh::shapes::{cube, icosphere};
use serde_json::json;

use crate::desk::{Desk, assert_near, number};

const ADAPT: &str = "harmesh adapt data/starfruit-coarse.obj out.obj --target data/starfruit.ply";

#[test]
fn every_budget_is_met() {
    let desk = Desk::new();
    let budgets =
        [("--vertices 100", 100), ("--faces 300", 152), ("--ratio 0.5", 321), ("--ratio 10%", 64)];
    for (budget, vertices) in budgets {
        let said = desk.json(&format!("harmesh remesh data/starfruit-coarse.obj out.obj {budget}"));
        assert_eq!(desk.mesh("out.obj").positions().len(), vertices, "{budget}");
        assert_eq!(
            (&said["vertices"], &said["before"]["vertices"]),
            (&json!(vertices), &json!(642))
        );
    }
}

#[test]
fn compare_confirms_a_tolerance_in_either_unit() {
    let desk = Desk::new();
    let diagonal = desk.mesh("data/starfruit.ply").bounds().diagonal();
    for (tolerance, distance) in [("0.02", 0.02), ("0.5%", 0.005 * diagonal)] {
        let said = desk
            .json(&format!("harmesh remesh data/starfruit.ply out.obj --tolerance {tolerance}"));
        assert_near(number(&said["tolerance"]), distance, 1e-12);
        let found = number(&desk.json("harmesh compare out.obj data/starfruit.ply")["hausdorff"]);
        assert!(distance / 2.0 < found && found <= distance, "{found} for {distance}");
    }
}

#[test]
fn without_a_budget_the_tolerance_is_named() {
    let summary = Desk::new().run("harmesh remesh data/pulley.stl out.obj").stdout;
    assert!(summary.contains("no budget was given") && summary.contains("(0.100%)"), "{summary}");
}

#[test]
fn a_simulation_mesh_is_on_its_surface_and_well_shaped() {
    let desk = Desk::new();
    let said = desk
        .json("harmesh remesh 'sdf:ellipsoid(1, 0.5, 0.25)' out.obj --vertices 300 --min-angle 25");
    assert!(number(&said["quality"]["min_angle"]) >= 24.99, "{said}");
    let radius = |p: &Vec3| Vec3::new(p.x, 2.0 * p.y, 4.0 * p.z).norm();
    assert!(desk.mesh("out.obj").positions().iter().all(|p| (radius(p) - 1.0).abs() < 1e-6));
}

#[test]
fn adapt_keeps_the_faces_and_reports_what_compare_finds() {
    let desk = Desk::new();
    let said = desk.json(ADAPT);
    assert_eq!(desk.mesh("out.obj").faces(), desk.mesh("data/starfruit-coarse.obj").faces());
    for (mesh, reported) in [("data/starfruit-coarse.obj", &said["before"]), ("out.obj", &said)] {
        let found = desk.json(&format!("harmesh compare {mesh} data/starfruit.ply"));
        assert_near(number(&reported["rms"]), number(&found["rms"]), 0.03);
    }
    assert!(number(&said["rms"]) < 0.8 * number(&said["before"]["rms"]), "{said}");
}

#[test]
fn every_option_of_the_flow_changes_the_result() {
    let desk = Desk::new();
    let options = "--iterations=2 --flow=spring --alpha=1 --step=0.2 --plain --fit --geometry=isotropic \
                   --boundary=fixed --boundary-weight=20 --crease=10 --quiet";
    let mut results = Vec::new();
    for option in options.split(' ') {
        let limit = if option.contains("iterations") { "" } else { "--iterations 4" };
        desk.run(&format!("harmesh adapt data/sheet.obj out.obj {limit} {option}"));
        assert!(!results.contains(&desk.bytes("out.obj")), "{option} changed nothing");
        results.push(desk.bytes("out.obj"));
    }
}

#[test]
fn lines_are_adapted_as_curves() {
    let desk = Desk::new();
    let said = desk.json("harmesh adapt data/spiral.obj out.vtp");
    let (before, after) = (desk.scene("data/spiral.obj"), desk.scene("out.vtp"));
    assert_eq!(after.curves().lines(), before.curves().lines());
    assert!(number(&said["hausdorff"]) < number(&said["before"]["hausdorff"]), "{said}");
    desk.refuses("harmesh adapt data/spiral.obj x.obj --target 'sdf:sphere(1)'", 1, &["lines"]);
    desk.refuses("harmesh remesh data/spiral.obj x.obj", 1, &["spiral.obj", "harmesh adapt"]);
}

#[test]
fn compare_finds_the_gap_between_two_cubes() {
    let desk = Desk::new();
    let grown = cube(3).positions().iter().map(|p| p * 1.1).collect();
    desk.save("small.obj", cube(1));
    desk.save("large.obj", cube(3).with_positions(grown).unwrap());
    let said = desk.json("harmesh compare small.obj large.obj");
    assert_near(number(&said["hausdorff"]), 0.1 * 3.0_f64.sqrt(), 0.03);
    // A sixth of the large cube overhangs the small one, by a mean square of 0.01 / 3 each way.
    assert_near(number(&said["rms"]), (0.01_f64 + 0.01 / 3.0 / 11.0).sqrt(), 0.01);
    assert_eq!(said["hausdorff_is_bound"], true);
}

#[test]
fn info_describes_each_kind_of_file() {
    let desk = Desk::new();
    let pulley = desk.json("harmesh info data/pulley.stl");
    assert_eq!((&pulley["topology"]["genus"], &pulley["faces"]), (&json!(1), &json!(2 * 72 * 29)));
    desk.write(
        "a.asc",
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 2 -9\n4 5 7\n",
    );
    let map = desk.json("harmesh info a.asc");
    assert_eq!((&map["dimensions"], &map["range"]), (&json!([3, 2]), &json!([1.0, 7.0])));
    assert_eq!(desk.json("harmesh info data/blobs.vti")["dimensions"], json!([40, 40, 40]));
}

#[test]
fn error_arrays_hold_a_sphere_s_sag_and_curvature() {
    let desk = Desk::new();
    desk.save("ball.obj", icosphere(2));
    desk.run(
        "harmesh adapt ball.obj out.vtp --target 'sdf:sphere(2)' --iterations 1 --error-arrays",
    );
    let mesh = desk.mesh("out.vtp");
    let array =
        |name: &str| match &mesh.attributes().iter().find(|a| a.name == name).unwrap().values {
            Values::Real(values) => values.clone(),
            Values::Integer(_) => panic!("{name} holds labels"),
        };
    assert!(array("vertex_error").iter().all(|error| error.abs() < 1e-9));
    for ([a, b, c], error) in mesh.triangles().zip(array("face_error")) {
        assert_near(error, (b - a).cross(&(c - a)).normalize().dot(&a) - 2.0, 0.05);
    }
    for curvature in [array("max_curvature"), array("min_curvature")].concat() {
        assert_near(curvature, 0.5, 0.03);
    }
}

#[test]
fn a_report_names_its_command_and_refers_to_nothing_outside() {
    let desk = Desk::new();
    desk.run("harmesh adapt data/sheet.obj 'a<b>.obj' --iterations 2 --report r.html");
    let html = String::from_utf8(desk.bytes("r.html")).unwrap();
    assert!(html.contains(r"harmesh adapt data/sheet.obj 'a\u003cb>.obj' --iterations 2"));
    assert!(!html.contains("src=") && !html.contains("href=") && !html.contains("a<b>"));
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let desk = Desk::new();
    let lines = [
        ADAPT.to_owned() + " --fit --iterations 10",
        "harmesh remesh data/starfruit.ply out.obj --vertices 400".into(),
        "harmesh remesh data/pulley.stl out.obj --tolerance 0.3%".into(),
        "harmesh remesh data/blobs.vti out.obj --vertices 200 --min-angle 20".into(),
        "harmesh remesh data/hills.asc out.obj --vertices 300".into(),
        "harmesh convert data/pulley.stl out.obj --to vti --resolution 20".into(),
    ];
    for line in lines {
        let [one, many] = [1, 5].map(|threads| {
            let said = desk.json(&format!("{line} --threads {threads}"));
            (desk.bytes("out.obj"), said["rms"].clone(), said["hausdorff"].clone())
        });
        assert!(one == many, "{line}");
    }
}
