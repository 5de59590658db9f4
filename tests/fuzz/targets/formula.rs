#![no_main]

use harmesh_mesh::{Bounds, Vec3};
use harmesh_sdf::{Formula, Target};

libfuzzer_sys::fuzz_target!(|text: &str| match Formula::parse(text) {
    Ok(formula) => {
        let point = Vec3::new(0.3, -0.7, 1.1);
        formula.field(point);
        formula.value_range(&Bounds::around([point, -point]));
        if let Ok(foot) = formula.project(point, None) {
            assert!(foot.point.iter().all(|x| x.is_finite()));
        }
    }
    Err(error) => assert!(!error.to_string().is_empty()),
});
