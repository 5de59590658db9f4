use harmesh_mesh::{Bounds, Vec3};
use harmesh_sdf::{Formula, Target};
use proptest::prelude::*;

use crate::{assert_near, formula, scattered};

/// Between them these use every operation.
const EVERY_OPERATION: [&str; 10] = [
    "x*y/(z + 2) - x^3 + (y + 2)^-2 + (x + 2)^(y + 0.5) + pow(z + 1.5, 0.3)",
    "sqrt(x + 2) + cbrt(y + 2) + exp(x*z) + ln(y + 2) + log2(z + 2) + log10(x + 3)",
    "sin(5*x) * cos(4*y) + tan(z)",
    "asin(x/2) + acos(y/2) + atan(3*z) + atan2(y, x)",
    "sinh(x) + cosh(y) + tanh(z) + asinh(x) + acosh(y + 3) + atanh(z/2)",
    "floor(x) + ceil(y) + round(z) + sign(x) + mod(x + y, 0.7) + abs(z)",
    "min(x, y, z) + max(x*y, z) + clamp(y, -0.2, 0.4) + length(x, y, z)",
    "smin(x, y, 0.5) + smax(y, z, 0.4) + smooth_difference(z, x, 0.3)",
    "difference(box(0.5, 0.4, 0.3), sphere(0.4), cylinder(0.2, 0.6))",
    "torus(0.5, 0.2) + capsule(0.3, 0.4) + ellipsoid(y, z - 0.1, x, 0.5, 0.3, 0.2)",
];

#[test]
fn precedence_is_the_ordinary_one() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("1 - 2 - 3", -4.0),
        ("8/4/2", 1.0),
        ("2 + 3*x", 11.0),
        ("(-x)^3", -27.0),
        ("1e-3 * 1E+3 + .5", 1.5),
        ("cos(pi) + ln(e)", 0.0),
        ("mod(-1, x)", 2.0),
    ];
    for (text, expected) in cases {
        assert_eq!(formula(text).value(Vec3::x() * 3.0), expected, "{text}");
    }
}

#[test]
fn errors_name_the_column_and_the_cause() {
    let cases = [
        ("", 1, "the end"),
        ("x + * y", 5, "found `*`"),
        ("2x", 2, "operator"),
        ("π + sine(x)", 5, "`sine`"),
        ("1 + (x*(y)", 5, "never closed"),
        ("x)", 2, "closes nothing"),
        ("x^2 = 1", 5, "no `=`"),
        ("1.2.3", 1, "not a number"),
        ("x + torus(1)", 5, "minor radius"),
        ("sphere(-1)", 1, "above zero"),
        ("min(x)", 1, "two or more"),
        ("x/(1 - 1)", 2, "by zero"),
        ("x + sqrt(-1)", 5, "no finite value"),
    ];
    for (text, column, cause) in cases {
        let error = Formula::parse(text).unwrap_err();
        assert!(error.column == column && error.message.contains(cause), "{text}: {error}");
    }
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    for opening in ["(", "-", "sin(", "2^"] {
        let error = Formula::parse(&opening.repeat(100_000)).unwrap_err();
        assert!(error.message.contains("nested"), "{opening}: {error}");
    }
    assert_eq!(formula(&format!("x{}", "+y".repeat(50_000))).value(Vec3::y()), 50_000.0);
}

#[test]
fn gradients_agree_with_differences() {
    for field in EVERY_OPERATION.map(formula) {
        for point in scattered(100) {
            let difference = |axis, _| {
                let step = Vec3::ith(axis, 1e-6);
                (field.value(point + step) - field.value(point - step)) / 2e-6
            };
            assert_eq!(field.field(point).value, field.value(point));
            assert_near(field.field(point).gradient, Vec3::from_fn(difference), 1e-6);
        }
    }
}

#[test]
fn gradients_hold_at_ties_and_tips() {
    let gradient = |text, point| formula(text).field(point).gradient;
    assert_eq!(gradient("box(1, 2, 3)", Vec3::x()), Vec3::x());
    assert_eq!(gradient("smin(x, y, 1)", Vec3::zeros()), Vec3::new(0.5, 0.5, 0.0));
    assert_eq!(gradient("z + sqrt(x^2 + y^2)", Vec3::zeros()), Vec3::z());
}

#[test]
fn ranges_hold_every_value_in_their_box() {
    for text in EVERY_OPERATION.into_iter().flat_map(|text| text.split(") + ")) {
        let Ok(field) = Formula::parse(text).or_else(|_| Formula::parse(&format!("{text})")))
        else {
            continue;
        };
        for (centre, half) in scattered(40).zip([0.02, 0.3, 1.5].into_iter().cycle()) {
            let [low, high] = field.value_range(&Bounds::around([centre]).padded(half)).unwrap();
            for value in scattered(30).map(|offset| field.value(centre + offset * half)) {
                assert!(!(value < low - 1e-12 || value > high + 1e-12), "{text}: {value}");
            }
        }
    }
    let far = Bounds::around([Vec3::x() * 3.0]).padded(0.5);
    assert!(formula("sphere(1)").value_range(&far).unwrap()[0] == 1.5);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_a_formula_or_has_its_fault_within_it(text in "([-+*/^(), .0-9exyé]|min|box){0,12}") {
        if let Err(error) = Formula::parse(&text) {
            prop_assert!((1..=text.chars().count() + 1).contains(&error.column));
        }
    }
}
