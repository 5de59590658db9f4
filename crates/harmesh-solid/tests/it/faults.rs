//! Finding faults, mending those of rounding, and dropping specks.

use harmesh_mesh::{Control, Mesh, Vec3, shapes};
use harmesh_solid::{Fault, SettleOptions, SolidError, check, settle, without_small_parts};

use crate::{assert_solid, block, inside_out, joined, placed, with_faces};

#[test]
fn each_fault_is_named() {
    let cube = block([0.0; 3], [1.0; 3]);
    let beside = |other| joined(&[cube.clone(), other]);
    assert_eq!(check(&cube), Ok(()));
    assert_eq!(check(&Mesh::default()), Err(Fault::Empty));
    assert_eq!(
        check(&with_faces(&cube, cube.faces()[1..].iter().copied())),
        Err(Fault::BadEdges(3))
    );
    assert_eq!(check(&inside_out(&cube)), Err(Fault::Inward(1)));
    assert_eq!(check(&beside(block([0.2; 3], [0.4; 3]))), Err(Fault::Nested(1)));
    assert!(matches!(check(&beside(block([1.0; 3], [2.0; 3]))), Err(Fault::Crossings(_))));
    assert!(matches!(check(&block([0.0; 3], [1.0, 1.0, 0.0])), Err(Fault::Degenerate(8))));
}

#[test]
fn a_gap_that_rounding_would_close_stays_open() {
    let pair =
        joined(&[block([0.0; 3], [1.0; 3]), block([1.0 + 1e-10, 0.2, 0.2], [2.0, 0.7, 0.7])]);
    assert_eq!(check(&pair), Ok(()));
    let settled = settle(&pair, &SettleOptions::default(), &Control::default()).unwrap();
    assert_solid(&settled.mesh);
    assert_eq!(settled.mesh.faces().len(), 24);
    assert!(settled.moved < 1e-4, "{}", settled.moved);
}

#[test]
fn an_inner_shell_goes_and_the_count_stays() {
    let both = joined(&[shapes::icosphere(1), block([0.0; 3], [0.1; 3])]);
    let settled = settle(&both, &SettleOptions::default(), &Control::default()).unwrap();
    assert_solid(&settled.mesh);
    assert_eq!(settled.mesh.faces().len(), 92);
    assert!(settled.mesh.positions().iter().all(|p| p.norm() > 0.9));
}

#[test]
fn a_model_too_far_for_single_precision_is_refused() {
    let far = placed(&shapes::icosphere(1), |p| p + Vec3::repeat(1e6));
    let outcome = settle(&far, &SettleOptions::default(), &Control::default());
    assert!(matches!(outcome, Err(SolidError::TooFar { .. })));
}

#[test]
fn a_part_counts_by_its_length() {
    let (body, rod) = (block([0.0; 3], [1.0; 3]), block([2.0; 3], [2.5, 2.001, 2.001]));
    let all = joined(&[block([90.0; 3], [90.01; 3]), body.clone(), rod.clone()]);
    let kept = |share: f64| without_small_parts(&all, |largest| share * largest).unwrap();
    assert_eq!(kept(0.1), (joined(&[body.clone(), rod]), 1));
    assert_eq!(kept(1.0), (body, 2));
}
