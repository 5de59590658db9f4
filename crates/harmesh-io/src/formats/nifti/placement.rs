//! Where a NIfTI volume lies. A header has two answers, a matrix (the sform) and a rotation (the
//! qform), and the choice between them is ITK's.

use harmesh_mesh::Vec3;
use nalgebra::{Quaternion, UnitQuaternion};

use super::header::{FORM_CODES, Header, PIXDIM, QFORM, SFORM, XYZT_UNITS};
use crate::formats::volume::{Placement, RAS_TO_LPS};
use crate::{Input, WarningKind};

/// The code of a form that gives the scanner's own coordinates.
const SCANNER: f64 = 1.0;

/// Directions and steps that differ by less than this share are the same. A rotation in single
/// precision is good to about a third of it.
const SAME: f64 = 1e-3;

pub(super) fn of(header: &Header, input: &mut Input) -> Placement {
    let [qform_code, sform_code] = header.get(FORM_CODES);
    let (qform, sform) = (qform(header), sform(header));
    let placement = match (qform_code > 0.0, sform_code > 0.0) {
        (true, true) if agree(&qform, &sform) => sform,
        (true, true) => {
            let prefers_sform = sform_code == SCANNER && !is_sheared(&sform);
            let (name, form) = if prefers_sform { ("sform", sform) } else { ("qform", qform) };
            let message =
                format!("the sform and the qform differ, and the {name} places the volume");
            input.warn(WarningKind::Assumed, message);
            form
        }
        (true, false) => qform,
        (false, true) => {
            let (ours, stated) = (Vec3::from(sform.steps.map(|s| s.norm())), spacing(header).abs());
            if (0..3).any(|axis| (ours[axis] - stated[axis]).abs() > SAME * ours[axis]) {
                let message =
                    "the sform gives the spacing; `pixdim` differs, and ITK would take it";
                input.warn(WarningKind::Assumed, message);
            }
            sform
        }
        (false, false) => {
            let message = "there is neither an sform nor a qform, so left and right may be swapped";
            input.warn(WarningKind::Assumed, message);
            Placement::spaced(spacing(header)).scaled(RAS_TO_LPS)
        }
    };
    let millimetres = match header.get::<1>(XYZT_UNITS)[0] as u8 & 7 {
        1 => 1e3,
        3 => 1e-3,
        _ => 1.0,
    };
    placement.scaled(RAS_TO_LPS * millimetres)
}

/// A negative size reverses its axis, as in ITK.
fn spacing(header: &Header) -> Vec3 {
    let [_, steps @ ..] = header.get::<4>(PIXDIM);
    steps.map(|step| if step.is_normal() { step } else { 1.0 }).into()
}

fn sform(header: &Header) -> Placement {
    let rows = header.get::<12>(SFORM);
    let column = |k: usize| Vec3::new(rows[k], rows[4 + k], rows[8 + k]);
    Placement { origin: column(3), steps: [0, 1, 2].map(column) }
}

fn qform(header: &Header) -> Placement {
    let [b, c, d, origin @ ..] = header.get::<6>(QFORM);
    // Near a half turn, what is left for the first component is only rounding.
    let rest = 1.0 - (b * b + c * c + d * d);
    let first = if rest < 1e-7 { 0.0 } else { rest.sqrt() };
    let rotation = UnitQuaternion::from_quaternion(Quaternion::new(first, b, c, d));
    let mut spacing = spacing(header);
    if header.get::<1>(PIXDIM)[0] < 0.0 {
        spacing.z = -spacing.z;
    }
    let steps = Placement::spaced(spacing).steps.map(|step| rotation * step);
    Placement { origin: origin.into(), steps }
}

fn agree(a: &Placement, b: &Placement) -> bool {
    let is_near = |k: usize| (a.steps[k] - b.steps[k]).norm() <= SAME * a.steps[k].norm();
    (0..3).all(is_near) && (a.origin - b.origin).norm() <= SAME * a.steps[0].norm()
}

fn is_sheared(form: &Placement) -> bool {
    let [a, b, c] = form.steps.map(|step| step.normalize());
    ![a.dot(&b), b.dot(&c), c.dot(&a)].iter().all(|cosine| cosine.abs() <= SAME)
}
