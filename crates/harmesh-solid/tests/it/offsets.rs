//! Offsets against Steiner's formula.

use std::f64::consts::PI;

use harmesh_mesh::{Control, Mesh, Vec3};
use harmesh_sdf::{ContourOptions, Formula};
use harmesh_solid::{Solid, SolidError, SolidOptions, closed_contour, envelope, solidify};

use crate::unions::{square, tilted};
use crate::{assert_near, assert_solid, block, joined, volume};

fn offset(source: &Mesh, distance: f64) -> Result<Solid, SolidError> {
    let mut options = SolidOptions::default();
    options.offset = distance;
    solidify(source, &options, &Control::default())
}

#[test]
fn a_cube_grows_with_round_edges_and_shrinks_with_sharp_ones() {
    let cube = tilted(&block([0.0; 3], [1.0; 3]));
    for d in [0.002, 0.1] {
        let grown = offset(&cube, d).unwrap();
        let added = 6.0 * d + 3.0 * PI * d * d + 4.0 / 3.0 * PI * d.powi(3);
        assert_near(volume(&grown.mesh) - 1.0, added, 0.005);
        assert!(grown.moved < 0.2 * d, "{}", grown.moved);
    }
    assert_near(volume(&offset(&cube, -0.1).unwrap().mesh), 0.512, 1e-3);
    assert_eq!(offset(&cube, -0.6).err(), Some(SolidError::NothingLeft(-0.6)));
}

#[test]
fn a_sheet_becomes_a_slab() {
    for d in [0.004, 0.1] {
        let slab = offset(&square(0.0), d).unwrap().mesh;
        assert_near(volume(&slab), 2.0 * d + 2.0 * PI * d * d + 4.0 / 3.0 * PI * d.powi(3), 0.02);
    }
}

#[test]
fn an_envelope_closes_a_narrow_gap() {
    let pair = joined(&[block([0.0; 3], [1.0; 3]), block([1.1, 0.0, 0.0], [2.1, 1.0, 1.0])]);
    for (distance, parts) in [(0.0, 2), (0.2, 1)] {
        let shell = envelope(&pair, distance, &Control::default()).unwrap();
        assert_solid(&shell);
        assert_eq!(harmesh_measure::Topology::of(&shell).components, parts);
        assert!(shell.bounds().min.max() < 0.0);
    }
}

#[test]
fn a_field_is_closed_along_its_bounds() {
    let mut options = ContourOptions::default();
    let (min, max) = (Vec3::new(0.0, 0.0, -2.0), Vec3::repeat(2.0));
    options.bounds = Some(harmesh_mesh::Bounds { min, max });
    let ball = Formula::parse("sphere(1)").unwrap();
    let (quarter, is_cut) = closed_contour(&ball, &options, &Control::default()).unwrap();
    assert!(is_cut);
    assert_near(volume(&quarter), PI / 3.0, 0.005);
}
