//! Solids through the command, as the next program reads them.

use harmesh::measure::Defects;
use harmesh::mesh::shapes::{cube, icosphere, torus};
use harmesh::mesh::{Across, Adjacency, repair};
use harmesh::spatial::{MeshIndex, Winding};
use harmesh::{Mesh, Vec3};

use crate::desk::{Desk, assert_near, number};

/// Copies of `part`, each scaled and then moved.
fn copies(part: &Mesh, places: &[(f64, [f64; 3])]) -> Mesh {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    for &(size, at) in places {
        faces.extend(part.faces().iter().map(|face| face.map(|v| v + positions.len() as u32)));
        positions.extend(part.positions().iter().map(|p| size * p + Vec3::from(at)));
    }
    Mesh::new(positions, faces).unwrap()
}

/// The volume of a file, which must bound a solid.
#[track_caller]
fn volume(desk: &Desk, name: &str) -> f64 {
    let written = desk.mesh(name);
    let (mesh, defects) = (repair(&written).mesh, Defects::of(&written));
    let adjacency = Adjacency::of(&mesh);
    assert!(adjacency.edges().all(|edge| matches!(adjacency.across(edge), Across::Face(_))));
    assert_eq!(defects.crossing_faces + defects.non_manifold_vertices + defects.inward_shells, 0);
    mesh.triangles().map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

#[test]
fn an_assembly_becomes_one_solid_under_every_goal() {
    let desk = Desk::new();
    desk.save("in.obj", copies(&cube(2), &[(1.0, [0.0; 3]), (1.0, [1.0; 3]), (0.2, [-0.5; 3])]));
    for goal in ["", "--vertices 60", "--faces 100", "--tolerance 0.01", "--edge-length 0.4"] {
        let said = desk.json(&format!("harmesh remesh in.obj out.stl --solid {goal}"));
        assert_near(volume(&desk, "out.stl"), 15.0, 5e-3);
        assert!(
            said["solid"]["joined_parts"] == 1 && said["solid"]["dropped_parts"] == 1,
            "{said}"
        );
    }
}

#[test]
fn an_offset_is_measured_against_the_true_one() {
    let desk = Desk::new();
    desk.save("in.obj", cube(1));
    let said = desk.json("harmesh remesh in.obj out.stl --offset 0.25 --faces 300");
    let error = |p: &Vec3| (p.abs().add_scalar(-1.0).sup(&Vec3::zeros()).norm() - 0.25).abs();
    let largest = desk.mesh("out.stl").positions().iter().map(error).fold(0.0, f64::max);
    assert!(largest <= number(&said["hausdorff"]) + 1e-6 && largest < 0.025, "{largest} {said}");
    assert_near(volume(&desk, "out.stl"), 15.24, 5e-3);
}

#[test]
fn a_shell_has_all_of_the_source_inside() {
    let (desk, ring) = (Desk::new(), torus(1.0, 0.3, [24, 12]).unwrap());
    let source = copies(&ring, &[(1.0, [0.0; 3]), (0.05, [0.0, 0.0, 0.5])]);
    desk.save("in.obj", source.clone());
    for goal in ["--faces 12 --topology free", "--faces 200", "--tolerance 0.08"] {
        let said = desk.json(&format!("harmesh remesh in.obj out.stl --enclose {goal}"));
        let (shell, inside) = (desk.mesh("out.stl"), volume(&desk, "out.stl"));
        let (winding, index) = (Winding::new(&shell), MeshIndex::new(&source));
        let centers = source.triangles().map(|[a, b, c]| (a + b + c) / 3.0);
        assert!(centers.chain(source.positions().to_vec()).all(|p| winding.at(p) > 0.5));
        match goal.split(' ').collect::<Vec<_>>()[..2] {
            ["--faces", "12"] => assert!(said["faces"] == 12 && inside < 6.0, "{inside}"),
            ["--faces", _] => assert!(said["faces"] == 200 && inside < 2.3, "{inside}"),
            _ => {
                let gap = |p: &Vec3| index.closest(*p, None).unwrap().distance();
                assert!(shell.positions().iter().all(|p| gap(p) <= 0.08));
            }
        }
    }
    desk.refuses("harmesh remesh in.obj a.stl --enclose --on-surface", 1, &["enclose"]);
}

#[test]
fn a_height_field_gets_a_base_within_its_budget() {
    let desk = Desk::new();
    for (goal, key, count) in [("--faces 400", "faces", 400), ("--vertices 150", "vertices", 150)] {
        let line = format!("harmesh remesh 'height:sin(3*x)*cos(y)/4' out.stl --base -1 {goal}");
        assert_eq!(desk.json(&line)[key], count);
        assert_near(volume(&desk, "out.stl"), 4.0, 2e-3);
    }
    desk.refuses("harmesh remesh height:x a.stl --base 0", 1, &["below the lowest"]);
    desk.refuses("harmesh remesh 'sdf:sphere(1)' a.stl --base 0", 1, &["height map"]);
}

#[test]
fn specks_go_first() {
    let desk = Desk::new();
    desk.save(
        "in.stl",
        copies(&icosphere(1), &[(0.01, [50.0; 3]), (1.0, [0.0; 3]), (0.2, [2.0; 3])]),
    );
    for (least, faces) in [("10%", 160), ("100%", 80), ("0.01", 240)] {
        desk.run(&format!("harmesh convert in.stl out.stl --min-part {least}"));
        assert_eq!(desk.mesh("out.stl").faces().len(), faces);
    }
    desk.run("harmesh remesh in.stl out.stl --min-part 100% --vertices 12");
    assert!(desk.mesh("out.stl").bounds().max.max() < 1.5);
    desk.refuses("harmesh convert in.stl a.stl --min-part 9", 1, &["largest part"]);
}

#[test]
fn a_formula_with_a_knife_s_edge_becomes_a_solid() {
    let desk = Desk::new();
    let lens = "harmesh remesh 'sdf:difference(sphere(1), sphere(x - 0.4, y, z - 0.2, 1))' --solid";
    // Two unit balls at a distance d share π (4 + d) (2 − d)² / 12.
    let apart = 0.2_f64.sqrt();
    let shared = (4.0 + apart) * (2.0 - apart).powi(2) / 12.0;
    // Over an area of 4π, the default tolerance of 0.022 leaves a fifth of the volume open.
    for (goal, share) in [("", 0.02), ("--vertices 3000", 0.001)] {
        desk.run(&format!("{lens} a.stl {goal}"));
        assert_near(volume(&desk, "a.stl"), std::f64::consts::PI * (4.0 / 3.0 - shared), share);
    }
}
