//! What is written reads back, or is named in a warning.

use harmesh_io::Scene;
use harmesh_mesh::{Attribute, Curves, Domain, Mesh, Polyline, Role, Values, Vec3, shapes};
use harmesh_sdf::Grid;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::*;

const FORMATS: [&str; 9] =
    ["a.obj", "a.ply", "a.off", "a.vtk", "a.vtp", "a.vtu", "a.stl", "a.glb", "a.gltf"];

/// Any triangles at all, degenerate and repeated ones among them.
fn soup() -> impl Strategy<Value = Mesh> {
    (vec(prop::array::uniform3(-1.0..1.0f64), 3..12), -6..6).prop_flat_map(|(corners, exponent)| {
        let positions: Vec<_> = points(&corners).iter().map(|p| p * 10f64.powi(exponent)).collect();
        vec(prop::array::uniform3(0..corners.len() as u32), 1..12)
            .prop_map(move |faces| Mesh::new(positions.clone(), faces).unwrap())
    })
}

/// Each kind of attribute, and the formats that must keep it.
const KEPT: [(Role, Domain, usize, &str); 8] = [
    (Role::TexCoord, Domain::Corner, 2, "obj ply vtk vtp vtu glb gltf"),
    (Role::TexCoord, Domain::Vertex, 2, "obj ply off vtk vtp vtu glb gltf"),
    (Role::Normal, Domain::Corner, 3, "obj glb gltf"),
    (Role::Normal, Domain::Vertex, 3, "obj ply off vtk vtp vtu glb gltf"),
    (Role::Color, Domain::Vertex, 4, "obj ply off vtk vtp vtu glb gltf"),
    (Role::Color, Domain::Face, 4, "ply off vtk vtp vtu glb gltf"),
    (Role::Field, Domain::Vertex, 3, "ply vtk vtp vtu glb gltf"),
    (Role::Field, Domain::Face, 1, "ply vtk vtp vtu"),
];

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn triangles_survive_every_format(source in soup(), ascii: bool) {
        for name in FORMATS {
            let back = mesh(name, write(name, source.clone(), ascii).0);
            if FORMATS[..6].contains(&name) {
                prop_assert_eq!(&back, &source, "{}", name);
            }
            prop_assert_eq!(back.faces().len(), source.faces().len());
            for (a, b) in back.triangles().flatten().zip(source.triangles().flatten()) {
                prop_assert!((a - b).norm() <= 1e-7 * b.norm(), "{}", name);
            }
        }
    }

    #[test]
    fn attributes_survive_or_are_named(bytes in vec(1..=255u8, 240), ascii: bool) {
        for (role, domain, width, keepers) in KEPT {
            let mut source = shapes::icosphere(0);
            let row = |row: &[u8]| {
                let row = row.iter().map(|&byte| f64::from(byte) / 255.0);
                let length = if role == Role::Normal { row.clone().map(|x| x * x).sum() } else { 1.0 };
                row.map(move |x| x / length.sqrt()).collect::<Vec<_>>()
            };
            let values = Values::Real(bytes.chunks(width).take(source.count(domain)).flat_map(row).collect());
            source.add_attribute(Attribute::new("data", role, domain, width, values)).unwrap();
            for name in FORMATS {
                let (written, warnings) = write(name, source.clone(), ascii);
                if !keepers.split(' ').any(|keeper| keeper == &name[2..]) {
                    assert_warns(&warnings, "`data`");
                    continue;
                }
                let back = mesh(name, written);
                let [found, expected] = [&back, &source].map(|m| at_corners(m, attribute(m, role)));
                prop_assert_eq!(found.len(), expected.len());
                found.into_iter().zip(expected).for_each(|(a, b)| assert_close(a, b));
            }
        }
    }

    #[test]
    fn grids_survive(values in vec(any::<f32>(), 24), turn in 0.0..6.0f64, ascii: bool) {
        let (sin, cos) = turn.sin_cos();
        let origin = Vec3::new(5e5 + 0.123, -5e6 - 0.456, 1.0);
        let upright = [Vec3::x() * 0.1, Vec3::y() * 0.2, Vec3::z() * 3.0];
        let turned = [Vec3::new(cos, sin, 0.0), Vec3::new(-sin, cos, 0.0) * 2.0, upright[2]];
        for (name, steps) in [("a.vtk", upright), ("a.vti", turned)] {
            let source = Grid::new([2, 3, 4], origin, steps, values.clone()).unwrap();
            let back = load(name, write(name, source, ascii).0).content;
            let back = back.grid().unwrap();
            prop_assert_eq!((back.dimensions(), back.origin(), back.values()), ([2, 3, 4], origin, &values[..]));
            prop_assert!(back.steps().iter().zip(steps).all(|(a, b)| (a - b).norm() < 1e-14));
        }
    }
}

#[test]
fn curves_survive_alone_and_beside_triangles() {
    let positions = points(&[[0.0, 0.0, 5.0], [1.0, 0.0, 5.0], [1.0, 1.0, 5.5], [2.0, 2.0, 2.0]]);
    let lines = [(vec![0, 1, 2], true), (vec![3, 1], false)];
    let lines = lines.map(|(vertices, closed)| Polyline { vertices, closed });
    let curves = Curves::new(positions, lines.into()).unwrap();
    for surface in [Mesh::default(), shapes::cube(1)] {
        let mut source = Scene::from(surface.clone());
        source.set_curves(curves.clone());
        for name in ["a.obj", "a.ply", "a.vtk", "a.vtp", "a.vtu", "a.glb"] {
            let back = scene(name, write(name, source.clone(), false).0);
            assert_eq!((back.curves(), back.mesh().area()), (&curves, surface.area()), "{name}");
        }
    }
}

#[test]
fn labels_stay_integers() {
    let mut source = shapes::icosphere(0);
    let labels = Values::Integer((0..20).map(|face| (face << 40) - 1).collect());
    source.add_attribute(Attribute::new("label", Role::Field, Domain::Face, 1, labels)).unwrap();
    for (name, ascii) in [("a.vtk", false), ("a.vtk", true), ("a.vtp", false), ("a.vtu", true)] {
        assert_eq!(mesh(name, write(name, source.clone(), ascii).0), source, "{name}");
    }
}

#[test]
fn a_file_cut_short_anywhere_is_never_read_as_less() {
    for name in ["a.ply", "a.vtp", "a.vtu", "a.stl", "a.glb", "a.gltf", "a.vtk"] {
        let bytes = write(name, shapes::cube(1), false).0;
        for length in 0..bytes.len() {
            let read =
                harmesh_io::Registry::new().read_bytes(&bytes[..length], name, &Default::default());
            match read {
                Ok(loaded) => assert_eq!(loaded.content.scene().unwrap().mesh().faces().len(), 12),
                Err(error) => assert!(!error.to_string().contains("gave up"), "{error}"),
            }
        }
    }
}
