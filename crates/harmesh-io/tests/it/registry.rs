//! Choosing formats, and a format from outside the crate.

use std::io::Write;

use harmesh_io::{
    Content, ErrorKind, Format, Input, Kind, Output, ReadOptions, Registry, Result, WriteOptions,
};
use harmesh_mesh::{Mesh, shapes};

use crate::support::*;

/// `SOUP`, then nine little-endian doubles a triangle.
struct Soup;

impl Format for Soup {
    fn name(&self) -> &str {
        "soup"
    }

    fn extensions(&self) -> &[&str] {
        &["soup"]
    }

    fn reads(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn writes(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn recognizes(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(b"SOUP")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let numbers = input.bytes()[4..].as_chunks().0.iter().map(|&x| f64::from_le_bytes(x));
        let positions = points(numbers.collect::<Vec<_>>().as_chunks().0);
        let faces = (0..positions.len() as u32 / 3).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]);
        Ok(Mesh::new(positions, faces.collect())?.into())
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        output.warn_unwritten(content.scene()?, &[], |_| false);
        output.write_all(b"SOUP")?;
        for corner in content.scene()?.flattened()?.triangles().flatten() {
            corner.iter().try_for_each(|x| output.write_all(&x.to_le_bytes()))?;
        }
        Ok(())
    }
}

fn with_soup() -> Registry {
    let mut registry = Registry::new();
    registry.register(Soup);
    registry
}

#[test]
fn a_registered_format_converts_and_is_found_by_content() {
    let (registry, folder) = (with_soup(), Folder::with(&[]));
    let source = load("a.obj", format!("{TRIANGLE}l 1 2\n")).content;
    let warnings = registry.write(folder.path("a.soup"), &source, &Default::default()).unwrap();
    assert_warns(&warnings, "soup file: polylines");
    std::fs::rename(folder.path("a.soup"), folder.path("nameless")).unwrap();
    let loaded = registry.read(folder.path("nameless"), &Default::default()).unwrap();
    assert_eq!(loaded.format, "soup");
    assert_eq!(mesh("a.ply", write("a.ply", loaded.content, false).0).area(), 0.5);
}

#[test]
fn a_panic_in_a_format_becomes_an_error() {
    let error = with_soup().read_bytes(b"SO", "short.soup", &Default::default()).unwrap_err();
    assert!(error.to_string().starts_with("short.soup: the format's code gave up"), "{error}");
}

#[test]
fn every_written_format_is_recognised_without_a_name() {
    for format in Registry::new().formats().filter(|f| f.writes().contains(&Kind::Scene)) {
        for ascii in [false, true] {
            let bytes = write(&format!("a.{}", format.extensions()[0]), shapes::cube(1), ascii).0;
            assert_eq!(load("stdin", bytes).format, format.name());
        }
    }
}

#[test]
fn content_wins_over_a_wrong_extension_with_a_warning() {
    let loaded = load("a.STL", write("a.ply", shapes::cube(1), true).0);
    assert_eq!(loaded.format, "PLY");
    assert_warns(&loaded.warnings, "named as STL");
}

#[test]
fn what_is_no_mesh_is_refused_by_cause() {
    refused("a.xyz", "hello", &["known format", "obj"]);
    refused("a.obj", "", &["empty"]);
    refused("a.obj", "Dear reader,\nthis is prose.\n", &["no faces"]);
    refused("a.obj", "v 0 0 0\n", &["point cloud"]);
    let error = Folder::with(&[]).read("gone.obj").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io(std::io::ErrorKind::NotFound));
    assert!(error.to_string().contains("gone.obj"));
}

#[test]
fn a_stream_is_cut_off_at_the_size_limit() {
    let mut options = ReadOptions::default();
    options.limits.bytes = 1000;
    let error = Registry::new().read_from(std::io::repeat(b'v'), "stdin", &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
}

#[test]
fn a_bad_destination_is_found_without_writing() {
    let folder = Folder::with(&[("dir.obj/file", b"")]);
    let check = |name, kind| {
        let checked =
            Registry::new().check_destination(folder.path(name), kind, &WriteOptions::default());
        checked.map_err(|error| error.kind())
    };
    assert_eq!(check("a.obj", Kind::Scene), Ok(()));
    assert_eq!(check("a.xyz", Kind::Scene), Err(ErrorKind::UnknownFormat));
    assert_eq!(check("a.obj", Kind::Grid), Err(ErrorKind::Unsupported));
    assert_eq!(check("no/a.obj", Kind::Scene), Err(ErrorKind::Io(std::io::ErrorKind::NotFound)));
    assert_eq!(check("dir.obj", Kind::Scene), Err(ErrorKind::Io(std::io::ErrorKind::IsADirectory)));
    assert_eq!(folder.names(), ["dir.obj"]);
}
