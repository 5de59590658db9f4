//! A folder as the input of `--out-dir`.

use crate::desk::Desk;

const TETRAHEDRON: &str = "mtllib scan.mtl\nusemtl skin\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n\
    vt 0 0\nvt 1 0\nvt 0 1\nf 1/1 3/2 2/3\nf 1/1 2/2 4/3\nf 2/1 3/2 4/3\nf 3/1 1/2 4/3\n";

fn image() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 3, 3).write_header().unwrap();
    writer.write_image_data(&[0, 9, 0, 9, 50, 9, 0, 9, 0]).unwrap();
    drop(writer);
    bytes
}

#[test]
fn a_folder_keeps_its_layout_and_its_textures_are_no_inputs() {
    let desk = Desk::new();
    desk.run("mkdir -p in/a in/b/c in/.cache empty");
    for folder in ["in/a", "in/b/c", "in/.cache"] {
        desk.write(&format!("{folder}/scan.obj"), TETRAHEDRON);
        desk.write(&format!("{folder}/scan.mtl"), "newmtl skin\nmap_Kd scan.png\n");
        desk.write(&format!("{folder}/scan.png"), image());
    }
    desk.write("in/hill.png", image());
    desk.write("in/notes.txt", "none");
    // The second run must not take the results of the first.
    for _ in 0..2 {
        let said = desk.json("harmesh remesh in --out-dir in/out --to ply --vertices 4");
        let outputs: Vec<_> =
            said["done"].as_array().unwrap().iter().map(|r| &r["output"]).collect();
        assert_eq!(outputs, ["in/out/a/scan.ply", "in/out/b/c/scan.ply", "in/out/hill.ply"]);
    }
    assert_eq!(desk.mesh("in/out/b/c/scan.ply").faces().len(), 4);
    desk.refuses("harmesh remesh in out.ply", 2, &["--out-dir"]);
    desk.refuses("harmesh remesh empty --out-dir out", 1, &["empty", "no file"]);
}
