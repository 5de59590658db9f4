//! Content that has been through a snapshot writes the same files.

use std::sync::Arc;

use harmesh_io::{Content, Image, Material, Scene};
use harmesh_mesh::shapes;

use crate::support::*;

#[test]
fn a_scene_from_gltf_is_written_as_before_and_shares_its_images() {
    let mut source = Scene::from(shapes::cube(1));
    let mut material = Material::from_srgb("a", [0.5, 0.25, 1.0, 1.0]);
    material.texture = Some(Arc::new(Image::new("a.png", PNG.into())));
    source.set_materials(vec![material.clone(), material]);
    let read = scene("a.glb", write("a.glb", source.clone(), false).0);
    for sent in [source, read] {
        let received = Content::from_snapshot(&Content::from(sent.clone()).to_snapshot()).unwrap();
        assert_eq!(received.scene().unwrap().images().len(), sent.images().len());
        assert_eq!(write("a.glb", received, false), write("a.glb", sent, false));
    }
}

#[test]
fn volumes_and_maps_are_whole_and_no_cut_is_taken_for_one() {
    let volume = "NRRD0004\ntype: uchar\nsizes: 2 1 1\nspace: LPS\nencoding: raw\n\
                  Segment0_Name:=liver\n\n\x01\x02";
    let map = "ncols 2\nnrows 2\nxllcorner 7\nyllcorner 46\ncellsize 0.001\n500 900 700 800";
    for sent in [load("a.nrrd", volume), load("a.asc", map), load("a.obj", TRIANGLE)] {
        let bytes = sent.content.to_snapshot();
        let received = Content::from_snapshot(&bytes).unwrap();
        assert_eq!(format!("{received:?}"), format!("{:?}", sent.content));
        assert!((0..bytes.len()).all(|length| Content::from_snapshot(&bytes[..length]).is_err()));
    }
}
