//! Atomic writes, and references between files.

use harmesh_io::{ErrorKind, ReadOptions, Registry, write_atomically};

use crate::gltf_builder::Gltf;
use crate::support::*;

fn textured(library: &str) -> String {
    format!("mtllib {library}\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with(&[("line.obj", b"v 0 0 0\nv 1 0 0\nl 1 2\n"), ("old.stl", b"old")]);
    assert!(folder.convert("line.obj", "old.stl").is_err());
    assert_eq!(std::fs::read(folder.path("old.stl")).unwrap(), b"old");
    assert_eq!(folder.names(), ["line.obj", "old.stl"]);
}

#[test]
fn a_companion_that_cannot_be_written_keeps_the_main_file_out_too() {
    let model = textured("a.mtl");
    let folder = Folder::with(&[("a.obj", model.as_bytes()), ("b.obj", b"old"), ("b.mtl/x", b"")]);
    assert!(folder.convert("a.obj", "b.obj").unwrap_err().to_string().contains("b.mtl"));
    assert_eq!(std::fs::read(folder.path("b.obj")).unwrap(), b"old");
    assert_eq!(folder.names(), ["a.obj", "b.mtl", "b.obj"]);
}

#[test]
fn a_file_can_be_written_over_itself_with_its_companions() {
    let (model, library) = (textured("ä b.mtl"), b"newmtl m\nmap_Kd t.png\n");
    let folder =
        Folder::with(&[("ä b.obj", model.as_bytes()), ("ä b.mtl", library), ("t.png", PNG)]);
    for _ in 0..2 {
        assert_eq!(folder.convert("ä b.obj", "ä b.obj").unwrap(), []);
    }
    let scene = folder.read("ä b.obj").unwrap().content.into_scene().unwrap();
    assert_eq!(scene.materials()[0].texture.as_ref().unwrap().bytes, PNG);
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let folder = Folder::with(&[]);
    let path = folder.path("report.html");
    write_atomically(&path, b"old").unwrap();
    let mut permissions = std::fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    assert!(write_atomically(&path, b"new").unwrap_err().to_string().contains("read-only"));
    assert_eq!(std::fs::read(path).unwrap(), b"old");
}

#[test]
fn references_stay_in_the_folder_unless_allowed() {
    let gltf = Gltf::triangle();
    let folder = Folder::with(&[("outside.bin", &gltf.buffer), ("in/x", b"")]);
    let absolute = folder.path("outside.bin").display().to_string();
    let mut allowed = ReadOptions::default();
    allowed.allow_outside = true;
    for uri in ["../outside.bin", "%2E%2E/outside.bin", "..\\outside.bin", &absolute] {
        std::fs::write(folder.path("in/a.gltf"), gltf.with_uri(uri)).unwrap();
        assert_eq!(folder.read("in/a.gltf").unwrap_err().kind(), ErrorKind::ForbiddenReference);
        assert!(Registry::new().read(folder.path("in/a.gltf"), &allowed).is_ok(), "{uri}");
    }
    std::fs::write(folder.path("in/a.gltf"), gltf.with_uri("https://host.invalid/a.bin")).unwrap();
    let error = Registry::new().read(folder.path("in/a.gltf"), &allowed).unwrap_err();
    assert!(error.to_string().contains("nothing is fetched"), "{error}");
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_out_of_the_folder_and_survives_a_write() {
    let model = textured("link.mtl");
    let folder = Folder::with(&[("in/a.obj", model.as_bytes()), ("real.mtl", b"newmtl m\n")]);
    std::os::unix::fs::symlink(folder.path("real.mtl"), folder.path("in/link.mtl")).unwrap();
    assert_warns(&folder.read("in/a.obj").unwrap().warnings, "outside the file's folder");
    write_atomically(folder.path("in/link.mtl"), b"new").unwrap();
    assert_eq!(std::fs::read(folder.path("real.mtl")).unwrap(), b"new");
}

#[cfg(unix)]
#[test]
fn an_absolute_reference_may_spell_the_folder_as_the_user_does() {
    let folder = Folder::with(&[("real/a.raw", &[3, 4])]);
    std::os::unix::fs::symlink(folder.path("real"), folder.path("link")).unwrap();
    let data = folder.path("link/a.raw");
    let header = format!(
        "NRRD0004\ntype: uchar\nsizes: 2 1 1\nencoding: raw\ndata file: {}",
        data.display()
    );
    std::fs::write(folder.path("real/a.nhdr"), header).unwrap();
    assert_eq!(folder.read("link/a.nhdr").unwrap().content.grid().unwrap().values(), [3.0, 4.0]);
}
