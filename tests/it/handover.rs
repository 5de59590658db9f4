//! What the mesh of a scan says to the program that opens it next.

use harmesh::io::Space;

use crate::desk::{Desk, assert_near};

#[test]
fn a_segment_states_its_space_and_has_its_colour_as_linear_light_in_gltf() {
    let desk = Desk::new();
    let header = "NRRD0004\ntype: uchar\nsizes: 3 3 3\nspace: LPS\nencoding: raw\n\
                  Segment0_Color:=1 0.5 0\n\n";
    desk.write("in.nrrd", [header.as_bytes(), &[0; 13], &[1], &[0; 13]].concat());
    desk.run("harmesh remesh in.nrrd out.stl");
    assert_eq!(desk.scene("out.stl").space(), Some(Space::Lps));
    desk.run("harmesh remesh in.nrrd out.glb --label all");
    assert_near(desk.scene("out.glb").materials()[0].base_color[1], 0.214, 0.001);
}
