//! Texture coordinates under which the texture slides least over whole faces, not only at corners.

use harmesh_mesh::{Across, Attribute, Corner};
use rayon::prelude::*;

use crate::charts::Charts;
use crate::islands::{Footprint, Island};
use crate::painted;
use crate::samples::Samples;
use crate::table::{Row, Table, mix};
use crate::transfer::Transfer;
use crate::wedges::{Wedge, Wedges, partition};

/// Steps with a lumped mass matrix, as in [`blend`](crate::blend).
const SWEEPS: usize = 8;
const STEP: f64 = 1.5;

/// A shift stays within this share of the way to the far edge of each face, so that no face turns
/// over in the texture.
const LONGEST_SHIFT: f64 = 0.3;

/// Corners on one island share their coordinates if these are nearer than this share of their faces'
/// size. Walks from neighbouring faces end nearer than that, and the sides of a slit farther apart.
const SAME_SIDE: f64 = 0.35;

pub(crate) struct Fitted {
    pub(crate) attribute: Attribute,
    /// For each face.
    pub(crate) islands: Vec<Island>,
}

/// Fits one set of coordinates; to the images too, if they are what the set `is_painted` with.
pub(crate) fn fit(
    transfer: &Transfer<'_>,
    samples: &Samples,
    table: Table<'_>,
    is_painted: bool,
) -> Fitted {
    let mut borders = if table.may_jump() { transfer.labels() } else { Vec::new() };
    borders.push(table.attribute);
    let charts = Charts::new(transfer.walker, &borders);
    let footprint = |face: usize| {
        let paint = transfer
            .paint(transfer.centers[face].face)
            .filter(|paint| is_painted && paint.texture.is_some());
        let footprint = Footprint::new(face, &samples.0[face], table, paint);
        (footprint.island(transfer, &charts, table), footprint)
    };
    let (islands, footprints): (Vec<_>, Vec<_>) =
        (0..samples.0.len()).into_par_iter().with_min_len(16).map(footprint).unzip();

    let place = |corner: Corner| &islands[corner.face()].places[corner.index() % 3];
    let uv = |corner: Corner| islands[corner.face()].corners[corner.index() % 3];
    let wedges = Wedges::new(transfer, |fan| {
        let is_on_seam =
            fan.iter().any(|edge| (transfer.is_seam)(edge.edge(transfer.mesh.faces())));
        partition(fan, |a, b| {
            let size = |corner: Corner| islands[corner.face()].size();
            let is_one_island = charts.of(place(a).face) == charts.of(place(b).face);
            let reach =
                if is_one_island && !is_on_seam { SAME_SIDE } else { 1e-9 } * size(a).max(size(b));
            !table.may_jump() || (uv(a) - uv(b)).norm() <= reach
        })
    });
    let start = |wedge: &Wedge| {
        let closest = wedge
            .iter()
            .min_by(|&&a, &&b| place(a).squared_distance.total_cmp(&place(b).squared_distance));
        uv(*closest.unwrap_or(&wedge[0]))
    };
    let starts: Vec<Row> = wedges.all.iter().map(start).collect();
    let layout =
        Layout { wedges: &wedges, footprints: &footprints, islands: &islands, starts: &starts };
    // Coordinates on seams and rims stay as they are, so that a texture does not crack or bleed.
    let is_inner = |wedge: &Wedge| {
        let fan = transfer.adjacency.corners_at(wedge[0].vertex(transfer.mesh.faces()));
        fan.len() == wedge.len()
            && fan.iter().all(|&edge| matches!(transfer.adjacency.across(edge), Across::Face(_)))
    };
    let moments = layout.moments();
    let mut values = layout
        .least_slide(&moments, |wedge| if is_inner(wedge) { layout.reach(wedge) } else { 0.0 });
    if footprints.iter().any(|footprint| footprint.paint.is_some()) {
        painted::improve(&layout, &layout.least_slide(&moments, |_| f64::INFINITY), &mut values);
    }
    Fitted {
        attribute: table.with_rows(transfer.mesh, &wedges.spread(&values), Row::zeros()),
        islands,
    }
}

/// The least-squares system of one face: its mass matrix, and the pull on each corner.
type Moments = ([[f64; 3]; 3], [Row; 3]);

/// The faces in the texture, before they are fitted.
pub(crate) struct Layout<'a> {
    pub(crate) wedges: &'a Wedges,
    pub(crate) footprints: &'a [Footprint<'a>],
    pub(crate) islands: &'a [Island],
    /// For each wedge, the coordinates of its closest point.
    pub(crate) starts: &'a [Row],
}

impl Layout<'_> {
    fn reach(&self, wedge: &Wedge) -> f64 {
        let altitude = |corner: &Corner| {
            let corners = self.wedges.gather(self.starts, corner.face());
            let [a, b, c] = [0, 1, 2].map(|k| corners[(corner.index() + k) % 3].xy());
            (b - a).perp(&(c - a)).abs() / (c - b).norm().max(f64::MIN_POSITIVE)
        };
        LONGEST_SHIFT * wedge.iter().map(altitude).fold(f64::INFINITY, f64::min)
    }

    fn moments(&self) -> Vec<Moments> {
        let moments = |(footprint, island): (&Footprint<'_>, &Island)| {
            let corners = self.wedges.gather(self.starts, footprint.face);
            let (mut mass, mut pulls) = ([[0.0; 3]; 3], [Row::zeros(); 3]);
            for (k, (sample, texel)) in footprint.samples.iter().zip(&footprint.texels).enumerate()
            {
                let (at, weight) =
                    (sample.at(), if island.holds(k) { sample.weight() } else { 0.0 });
                let miss = texel.uv - mix(&corners, at);
                for i in 0..3 {
                    pulls[i] += miss * (weight * at[i]);
                    (0..3).for_each(|j| mass[i][j] += weight * at[i] * at[j]);
                }
            }
            (mass, pulls)
        };
        self.footprints.par_iter().zip(self.islands).with_min_len(32).map(moments).collect()
    }

    /// The coordinates of each wedge, within its `reach` of where it starts.
    fn least_slide(&self, moments: &[Moments], reach: impl Fn(&Wedge) -> f64 + Sync) -> Vec<Row> {
        let reaches: Vec<f64> = self.wedges.all.par_iter().with_min_len(256).map(&reach).collect();
        let mut shifts = vec![Row::zeros(); reaches.len()];
        for _ in 0..SWEEPS {
            let step = |((wedge, shift), &reach): ((&Wedge, &Row), &f64)| {
                if reach == 0.0 {
                    return *shift;
                }
                let (mut pull, mut stiffness) = (Row::zeros(), f64::MIN_POSITIVE);
                for corner in wedge {
                    let ((mass, pulls), k) = (&moments[corner.face()], corner.index() % 3);
                    let [a, b, c] = self.wedges.gather(&shifts, corner.face());
                    pull += pulls[k] - (a * mass[k][0] + b * mass[k][1] + c * mass[k][2]);
                    stiffness += mass[k].iter().sum::<f64>();
                }
                (shift + pull / stiffness * STEP).cap_magnitude(reach)
            };
            shifts = self
                .wedges
                .all
                .par_iter()
                .zip(&shifts)
                .zip(&reaches)
                .with_min_len(256)
                .map(step)
                .collect();
        }
        // A texture that does not slide keeps its exact coordinates; samples are in single precision.
        let shifted = |(start, shift): (&Row, Row)| {
            if shift.norm() > 1e-6 * start.norm().max(0.1) { start + shift } else { *start }
        };
        self.starts.iter().zip(shifts).map(shifted).collect()
    }
}
