//! Moving along one sheet of a surface to its point nearest a goal.

use harmesh_mesh::Vec3;

use super::{descend, meet, rounding};
use crate::{Foot, Target};

const MOST_STEPS: usize = 60;

/// The foot is final once the goal is this close to its normal line, over the distance. The
/// distance is then right to the square of this, and comparing distances can tell no more.
const ANGLE_TOLERANCE: f64 = 1e-6;

/// A step may turn the normal by a right angle and a little, to get over the edge of a box. More
/// would be the far side of a wall.
const FARTHEST_TURN_COSINE: f64 = -0.3;

/// Steps that turn the normal by less than this cosine are neither over a crease nor off the sheet.
const SLIGHT_TURN_COSINE: f64 = 0.995;

/// The chord of a smooth arc is at right angles to the sum of its ends' normals, to within this.
const LEVEL: f64 = 0.04;

/// Any other chord is examined at this many points, each of which misses a sheet half of the time.
const LOOKS: u8 = 12;

pub(super) fn towards<T: Target + ?Sized>(target: &T, start: Foot, goal: Vec3) -> Foot {
    let (mut foot, mut stretch) = (start, 1.0);
    // The other sides of the creases that the last steps ran into.
    let mut walls: Vec<Foot> = Vec::new();
    for _ in 0..MOST_STEPS {
        let pull = tangent_part(&foot, goal);
        let tolerance = (ANGLE_TOLERANCE * (goal - foot.point).norm())
            .max(4.0 * rounding(&foot.point))
            .max(1e-14 * (goal - start.point).amax());
        if pull.norm() * stretch <= tolerance {
            break;
        }
        let landed = land(target, &foot, foot.point + pull * stretch);
        let along_crease = landed.and_then(|other| crease(target, &foot, other, &mut walls, goal));
        let distance = |foot: &Foot| (goal - foot.point).norm();
        let best = (landed.filter(|next| on_same_sheet(target, &foot, next)).into_iter())
            .chain(along_crease)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        match best {
            Some(next) if distance(&next) < distance(&foot) => {
                // The secant rule: curvature makes a step change the pull by more than its length.
                let (moved, eased) = (next.point - foot.point, pull - tangent_part(&next, goal));
                let secant = moved.norm_squared() / moved.dot(&eased);
                let smooth = along_crease.is_none() && secant > 0.0;
                stretch = if smooth { secant.min(8.0) } else { (2.0 * stretch).min(1.0) };
                foot = next;
            }
            _ => stretch /= 4.0,
        }
    }
    foot
}

fn tangent_part(foot: &Foot, goal: Vec3) -> Vec3 {
    let offset = goal - foot.point;
    offset - foot.normal * foot.normal.dot(&offset)
}

/// Where `aim` falls to, unless that is farther from it than the step was long.
fn land<T: Target + ?Sized>(target: &T, from: &Foot, aim: Vec3) -> Option<Foot> {
    let next = descend(target, aim).ok()?;
    ((next.point - aim).norm() <= 1.5 * (aim - from.point).norm()).then_some(next)
}

fn on_same_sheet<T: Target + ?Sized>(target: &T, from: &Foot, to: &Foot) -> bool {
    let (turn, chord, up) =
        (from.normal.dot(&to.normal), to.point - from.point, from.normal + to.normal);
    let is_arc = chord.dot(&up).abs() <= LEVEL * chord.norm() + 8.0 * rounding(&to.point);
    // A jump to a parallel sheet passes one that faces the other way, which gives it away.
    let faces_back = |look: u8| {
        let share = (0.5 + 0.618_034 * f64::from(look)).fract();
        target.field(from.point + chord * share).gradient.dot(&up) < 0.0
    };
    let looks = if is_arc { u8::from(turn <= SLIGHT_TURN_COSINE) } else { LOOKS };
    turn > FARTHEST_TURN_COSINE && !(0..looks).any(faces_back)
}

/// The point nearest `goal` on the crease between `foot` and `other`, or at the corner where an
/// earlier wall ends that crease.
fn crease<T: Target + ?Sized>(
    target: &T,
    foot: &Foot,
    other: Foot,
    walls: &mut Vec<Foot>,
    goal: Vec3,
) -> Option<Foot> {
    let parts = |a: &Foot, b: &Foot| a.normal.dot(&b.normal) < SLIGHT_TURN_COSINE;
    if !parts(foot, &other) {
        return None;
    }
    let mut best: Option<Foot> = None;
    walls.retain(|wall| parts(wall, foot) && parts(wall, &other));
    let corner = walls.last().and_then(|&wall| meet(&[*foot, other, wall], goal));
    for aim in meet(&[*foot, other], goal).into_iter().chain(corner) {
        let Ok(found) = descend(target, aim) else { continue };
        let nearer = best.is_none_or(|b| (goal - found.point).norm() < (goal - b.point).norm());
        // Planes that hold at the meeting point are the sides of a real crease. Two sheets that face
        // each other nearly pass that test, so for them it is stricter.
        let turned = !on_same_sheet(target, foot, &found);
        let slack = if turned { 1e-6 } else { 0.25 };
        let allowed = slack * (aim - foot.point).norm();
        let is_flat = || {
            target
                .field((aim + foot.point) / 2.0)
                .linearised()
                .is_ok_and(|(_, gap)| gap.abs() <= allowed)
        };
        if nearer && (found.point - aim).norm() <= allowed && (!turned || is_flat()) {
            best = Some(Foot::new(found.point, if turned { foot.normal } else { found.normal }));
        }
        if parts(&found, foot) && parts(&found, &other) {
            walls.push(found);
        }
    }
    best
}
