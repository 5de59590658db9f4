//! No failure damages a file that was there.

use std::io::Write;
use std::process::Stdio;

use crate::desk::{Desk, Done};

const PRECIOUS: &[u8] = b"an afternoon's work";

#[test]
fn the_output_may_be_the_input() {
    let desk = Desk::new();
    desk.run("harmesh remesh data/sheet.obj data/sheet.obj --vertices 60");
    assert_eq!(desk.mesh("data/sheet.obj").positions().len(), 60);
}

#[test]
fn a_full_disk_or_a_kill_in_mid_write_leaves_the_old_file() {
    let desk = Desk::new();
    desk.write("out.obj", PRECIOUS);
    // Past this limit a write fails if the signal is ignored, and otherwise kills the process.
    let line = "ulimit -c 0; ulimit -f 8; exec harmesh convert data/starfruit.ply out.obj";
    desk.refuses(&format!("trap '' XFSZ; {line}"), 1, &["out.obj"]);
    assert_ne!(desk.try_run(line).status, Some(0));
    assert_eq!(desk.bytes("out.obj"), PRECIOUS);
}

#[test]
fn a_failed_write_leaves_the_old_companions_too() {
    let desk = Desk::new();
    desk.write("in.mtl", "newmtl red\nKd 1 0 0\n");
    desk.write(
        "in.obj",
        [b"mtllib in.mtl\nusemtl red\n", &desk.bytes("data/sheet.obj")[..]].concat(),
    );
    desk.write("out.mtl", PRECIOUS);
    let line = "exec harmesh convert in.obj out.obj";
    desk.refuses(&format!("trap '' XFSZ; ulimit -f 8; {line}"), 1, &["out.obj"]);
    assert_eq!(desk.bytes("out.mtl"), PRECIOUS);
    desk.run(line);
    assert_eq!(desk.scene("out.obj").materials()[0].base_color, [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_failed_computation_leaves_the_old_file() {
    let desk = Desk::new();
    desk.write("out.obj", PRECIOUS);
    desk.refuses("harmesh remesh data/pulley.stl out.obj --vertices 3", 1, &["too small"]);
    assert_eq!(desk.bytes("out.obj"), PRECIOUS);
}

#[test]
fn ctrl_c_stops_a_long_run_and_leaves_the_old_file() {
    let desk = Desk::new();
    desk.write("out.obj", PRECIOUS);
    let before = desk.listing();
    let mut line = desk.shell("exec harmesh remesh - out.obj --vertices 1000000 --effort best");
    let mut child = line.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so the program is under way when the write returns.
    child.stdin.take().unwrap().write_all(&desk.bytes("data/starfruit.ply")).unwrap();
    desk.run(&format!("kill -INT {}", child.id()));

    let done = Done::from(child.wait_with_output().unwrap());
    assert_eq!((done.status, done.stderr.as_str()), (Some(130), "error: interrupted\n"));
    assert_eq!((desk.bytes("out.obj"), desk.listing()), (PRECIOUS.into(), before));
}
