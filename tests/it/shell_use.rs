//! Behaving well in scripts and pipes.

use std::process::Stdio;

use crate::desk::{Desk, Done};

#[test]
fn off_a_terminal_there_is_a_plain_summary_and_nothing_else() {
    let desk = Desk::new();
    let done = desk.run("harmesh adapt data/sheet.obj out.obj --iterations 2");
    assert!(["RMS error", "iterations", "time"].iter().all(|row| done.stdout.contains(row)));
    assert!(done.stderr.is_empty() && !done.stdout.contains(['\x1b', '\r']), "{done:?}");
    let quiet = desk.run("harmesh adapt data/sheet.obj out.obj --iterations 2 --quiet");
    assert_eq!(quiet.stdout + &quiet.stderr, "");
}

#[test]
fn a_piped_mesh_is_the_file_s_bytes_and_its_summary_steps_aside() {
    let desk = Desk::new();
    desk.run("harmesh remesh data/sheet.obj out.off --vertices 50");
    let done = desk.run("harmesh remesh - - --from obj --to off --vertices 50 < data/sheet.obj");
    assert_eq!(done.stdout.as_bytes(), desk.bytes("out.off"));
    assert!(done.stderr.contains("RMS error"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let desk = Desk::new();
    let lines = [
        "convert data/starfruit.ply - --to obj",
        "convert data/pulley.stl - --to vtp",
        "convert data/sheet.obj out.stl",
        "info data/sheet.obj --json",
        "completions bash",
        "formats",
        "--help",
    ];
    for line in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut shell = desk.shell(&format!("harmesh {line}"));
        let done = Done::from(shell.stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!((done.status, done.stderr.as_str()), (Some(0), ""), "{line}");
    }
}

#[test]
fn a_batch_goes_on_past_a_bad_file() {
    let desk = Desk::new();
    desk.write("bad.obj", "f 1 2 3\n");
    let line =
        "harmesh remesh data/sheet.obj bad.obj data/hills.asc --vertices 40 --out-dir new/folder";
    let done = desk.try_run(&format!("{line} --json"));
    assert_eq!(done.status, Some(1));
    assert!(done.stderr.contains("bad.obj") && done.stderr.ends_with("1 of 3 inputs failed\n"));
    let said: serde_json::Value = serde_json::from_str(&done.stdout).unwrap();
    assert_eq!(
        (&said["failed"][0]["input"], &said["done"][1]["vertices"]),
        (&"bad.obj".into(), &40.into())
    );
    for name in ["sheet.obj", "hills.ply"] {
        assert_eq!(desk.mesh(&format!("new/folder/{name}")).positions().len(), 40);
    }
    desk.run("harmesh convert new/folder/* --out-dir web --to glb");
    assert_eq!(desk.mesh("web/hills.glb").positions().len(), 40);
}

#[test]
fn odd_names_work_and_cannot_steer_the_terminal() {
    let desk = Desk::new();
    let done = desk.run("harmesh convert data/sheet.obj 'größe \x1b[2J: 1.OBJ'");
    assert!(done.stdout.contains(r"größe \u{1b}[2J: 1.OBJ"), "{}", done.stdout);
    assert_eq!(desk.mesh("größe \x1b[2J: 1.OBJ").faces().len(), 2 * 24 * 24);
}

#[test]
fn completions_know_the_options() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(desk.run(&format!("harmesh completions {shell}")).stdout.contains("min-angle"));
    }
}
