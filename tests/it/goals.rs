//! Goals in pairs and in lists, and options that do not apply.

use harmesh::mesh::shapes::icosphere;
use harmesh::remesh::{Length, Prepared, RemeshWarning};
use harmesh::{Control, Goal, Model, RemeshOptions, Request, Size, Source};

use crate::desk::{Desk, number};

fn with_ball() -> Desk {
    let desk = Desk::new();
    desk.save("ball.ply", icosphere(3));
    desk
}

#[test]
fn a_budget_gives_way_to_a_tolerance_only_where_it_must() {
    let desk = with_ball();
    let needed = desk.json("harmesh remesh ball.ply alone.ply --tolerance 0.03");
    let ample = desk.json("harmesh remesh ball.ply out.ply --vertices 400 --tolerance 0.03");
    assert_eq!((&ample["vertices"], number(&ample["tolerance"])), (&400.into(), 0.03));
    // Three vertices are too few for a closed surface at all.
    for budget in [3, 20] {
        desk.run(&format!("harmesh remesh ball.ply out.ply --vertices {budget} --tolerance 0.03"));
        assert_eq!(desk.bytes("out.ply"), desk.bytes("alone.ply"));
    }
    let said = desk.run("harmesh remesh ball.ply out.ply --faces 20 --at-most --tolerance 0.03");
    assert!(said.stderr.contains(&format!("needs {} vertices", needed["vertices"])), "{said:?}");
}

#[test]
fn a_ceiling_refines_no_source() {
    let desk = with_ball();
    for budget in ["--vertices 5000", "--faces 5000", "--ratio 2"] {
        let said = desk.json(&format!("harmesh remesh ball.ply out.ply {budget} --at-most"));
        assert!(said["vertices"] == 642 && number(&said["hausdorff"]) < 1e-9, "{said}");
    }
    assert_eq!(desk.json("harmesh remesh ball.ply out.ply --faces 100 --at-most")["faces"], 100);
    let header = "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n";
    desk.write("map.asc", format!("{header}0 1 0\n1 5 1\n0 2 0\n"));
    for budget in ["--vertices 50", "--faces 10"] {
        let said = desk.json(&format!("harmesh remesh map.asc out.ply {budget} --at-most"));
        assert_eq!((&said["vertices"], &said["faces"]), (&9.into(), &8.into()));
    }
}

#[test]
fn a_list_gives_a_file_for_each_entry() {
    let desk = with_ball();
    let faces = |level| desk.mesh(&format!("out-lod{level}.ply")).faces().len();
    desk.run("harmesh remesh ball.ply out.ply --faces 300,60");
    assert_eq!([1, 2].map(faces), [300, 60]);
    desk.run("harmesh remesh ball.ply out.ply --faces 300,60 --tolerance 0.05");
    assert!(faces(1) == 300 && faces(2) > 60);
    let said = desk.json("harmesh remesh ball.ply out.ply --tolerance 0.02,0.1");
    assert_eq!([0, 1].map(|k| number(&said["lods"][k]["tolerance"])), [0.02, 0.1]);
    desk.refuses(
        "harmesh remesh ball.ply a.ply --faces 90,60,30 --tolerance 1,2",
        2,
        &["3 budgets"],
    );
    for thousands in ["10,000", "2,500"] {
        desk.refuses(&format!("harmesh remesh ball.ply a.ply --faces {thousands}"), 2, &["digits"]);
    }
}

#[test]
fn a_level_that_cannot_be_met_does_not_cost_the_others() {
    let desk = with_ball();
    let done = desk.try_run("harmesh remesh ball.ply out.ply --vertices 80,3,40");
    assert!(done.status == Some(1) && done.stderr.contains("level 2"), "{done:?}");
    assert_eq!([1, 3].map(|k| desk.mesh(&format!("out-lod{k}.ply")).positions().len()), [80, 40]);
    assert!(!desk.path("out-lod2.ply").exists());
}

#[test]
fn ratios_that_look_like_percentages_get_a_warning() {
    let desk = Desk::new();
    desk.save("ball.ply", icosphere(0));
    let said =
        |ratios| desk.run(&format!("harmesh remesh ball.ply out.ply --lods {ratios}")).stderr;
    assert!(said("10,5").contains("write 10%"));
    assert_eq!(said("1000%,2"), "");
}

#[test]
fn an_option_without_effect_is_named() {
    let desk = with_ball();
    for (source, goal, option) in [
        ("ball.ply", "--edge-length 20%", "--topology free"),
        ("ball.ply", "--edge-length 20%", "--alpha 1"),
        ("ball.ply", "--vertices 30", "--alpha 1"),
        ("ball.ply", "--vertices 30", "--boundary shared"),
        ("ball.ply", "--vertices 30", "--appearance 2"),
        ("ball.ply", "--tolerance 5%", "--at-most"),
        ("'sdf:sphere(1)'", "--vertices 30", "--weld 0.1"),
    ] {
        let said = desk.run(&format!("harmesh remesh {source} with.ply {goal} {option}")).stderr;
        let name = option.split(' ').next().unwrap();
        assert!(said.contains(name) && said.contains("no effect"), "{goal} {option}: {said}");
        desk.run(&format!("harmesh remesh {source} without.ply {goal}"));
        assert_eq!(desk.bytes("with.ply"), desk.bytes("without.ply"), "{goal} {option}");
    }
}

#[test]
fn a_prepared_mesh_tells_of_settings_that_come_too_late() {
    let (ball, control) = (icosphere(2), Control::default());
    let mut options = RemeshOptions::new(Goal::Vertices(30));
    let prepared = Prepared::new(Source::Mesh(&ball), &options, &control).unwrap();
    assert_eq!(prepared.remesh(&options, &control).unwrap().warnings, []);
    options.weld = Some(Length::Absolute(0.1));
    let warnings = prepared.remesh(&options, &control).unwrap().warnings;
    assert!(matches!(warnings[..], [RemeshWarning::NoEffect { .. }]));
}

#[test]
fn a_model_s_defaults_are_the_command_s() {
    let desk = Desk::new();
    desk.run("harmesh remesh data/plum.vti theirs.ply");
    let mask = Model::open(desk.path("data/plum.vti")).unwrap();
    assert!(mask.target().unwrap().as_grid().unwrap().is_mask());
    for result in [mask.remesh(&RemeshOptions::default()), mask.meet(&Request::new(Size::Fewest))] {
        result.unwrap().save(desk.path("ours.ply")).unwrap();
        assert_eq!(desk.bytes("ours.ply"), desk.bytes("theirs.ply"));
    }
}

#[test]
fn a_message_lists_only_the_arrays_of_the_file() {
    let desk = Desk::new();
    let corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn 0 0 1\n";
    desk.write("in.obj", format!("{corners}f 1//1 3//1 2//1\nf 1//1 2//1 4//1\n"));
    desk.write("both.obj", format!("{corners}f 1//1 2//1 3//1\nf 1//1 3//1 2//1\n"));
    for name in ["in.obj", "both.obj"] {
        let said = desk.try_run(&format!("harmesh remesh {name} out.obj --regions absent")).stderr;
        assert!(said.contains("`absent`; it has none"), "{said}");
    }
}
