//! Short ways to read, write and inspect.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use harmesh_io::{Content, Loaded, ReadOptions, Registry, Result, Scene, Warning, WriteOptions};
use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values, Vec3};
use proptest::test_runner::{Config, RngSeed};

pub(crate) const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Enough of a PNG file to be taken for one; textures are never decoded.
pub(crate) const PNG: &[u8] = b"\x89PNG\r\n\x1a\npixels";

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub(crate) fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<Loaded> {
    keep_for_fuzzing(name, bytes.as_ref());
    Registry::new().read_bytes(bytes.as_ref(), name, options)
}

/// With `HARMESH_FUZZ_CORPUS` set, each small test file becomes a seed for its fuzz target.
fn keep_for_fuzzing(name: &str, bytes: &[u8]) {
    let Some(corpus) = std::env::var_os("HARMESH_FUZZ_CORPUS").filter(|_| bytes.len() < 8192)
    else {
        return;
    };
    let folder = Path::new(&corpus).join(match name.rsplit('.').next().unwrap() {
        "glb" => "gltf",
        "tif" => "geotiff",
        "nii" | "gz" | "hdr" => "nifti",
        "mesh" => "medit",
        "3mf" => "threemf",
        "mha" | "mhd" => "metaimage",
        "vtp" | "vtu" | "vti" | "vts" | "vtr" => "vtk_xml",
        other => other,
    });
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(bytes);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(format!("{hash:x}")), bytes).unwrap();
}

#[track_caller]
pub(crate) fn load(name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
    read_with(name, bytes, &ReadOptions::default()).unwrap()
}

#[track_caller]
pub(crate) fn scene(name: &str, bytes: impl AsRef<[u8]>) -> Scene {
    load(name, bytes).content.into_scene().unwrap()
}

#[track_caller]
pub(crate) fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> Mesh {
    scene(name, bytes).into_flattened().unwrap()
}

/// Asserts that reading fails in one line that has the file's name and each of `parts`.
#[track_caller]
pub(crate) fn refused(name: &str, bytes: impl AsRef<[u8]>, parts: &[&str]) {
    let error = read_with(name, bytes, &ReadOptions::default()).unwrap_err().to_string();
    let is_complete = parts.iter().all(|part| error.contains(part));
    assert!(is_complete && error.starts_with(name) && !error.contains('\n'), "{error}");
}

pub(crate) fn write(
    name: &str,
    content: impl Into<Content>,
    ascii: bool,
) -> (Vec<u8>, Vec<Warning>) {
    let (mut bytes, mut options) = (Vec::new(), WriteOptions::default());
    options.ascii = ascii;
    let warnings = Registry::new().write_to(&mut bytes, name, &content.into(), &options).unwrap();
    (bytes, warnings)
}

#[track_caller]
pub(crate) fn assert_warns(warnings: &[Warning], part: &str) {
    assert!(warnings.iter().any(|warning| warning.message.contains(part)), "{warnings:?}");
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-6 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// Positive for a closed surface that faces outward.
pub(crate) fn volume(mesh: &Mesh) -> f64 {
    mesh.triangles().map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

pub(crate) fn attribute(mesh: &Mesh, role: Role) -> &Attribute {
    mesh.attributes().iter().find(|attribute| attribute.role == role).expect("the role is there")
}

/// The attribute's numbers at each corner in turn, whatever its domain.
pub(crate) fn at_corners(mesh: &Mesh, attribute: &Attribute) -> Vec<f64> {
    let corners = mesh.faces().as_flattened().iter().enumerate();
    let rows = corners.map(|(corner, &vertex)| match attribute.domain {
        Domain::Vertex => vertex as usize,
        Domain::Corner => corner,
        Domain::Face => corner / 3,
    });
    match attribute.gather(Domain::Corner, rows).values {
        Values::Real(all) => all,
        Values::Integer(all) => all.into_iter().map(|value| value as f64).collect(),
    }
}

pub(crate) fn points(coordinates: &[[f64; 3]]) -> Vec<Vec3> {
    coordinates.iter().map(|&point| point.into()).collect()
}

/// A temporary folder.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, bytes) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), bytes).unwrap();
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> Result<Loaded> {
        Registry::new().read(self.path(name), &ReadOptions::default())
    }

    pub(crate) fn convert(&self, from: &str, to: &str) -> Result<Vec<Warning>> {
        Registry::new().write(self.path(to), &self.read(from)?.content, &WriteOptions::default())
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}
