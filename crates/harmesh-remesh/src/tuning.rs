//! The constants that were tuned for accuracy and speed, each with what bounds it.

/// ν, in squared RMS errors. Less lets normals stray; more begins to cost distance.
pub(crate) const NORMAL_WEIGHT: f32 = 9.0;

/// τ, in RMS errors. Less trades the mean error away for the largest; more leaves peaks standing.
pub(crate) const LIMIT: f32 = 4.0;

/// Beyond this many times τ, μ counts so many times more. A peak is far easier to avoid than to lower
/// later, when it may sit in a crevice; a lower start would stiffen every step.
pub(crate) const OUTLIER: f32 = 1.4;
pub(crate) const OUTLIER_PENALTY: f32 = 15.0;

/// μ in the first and the last round of work on peaks, in faces' areas. Less leaves them standing; more
/// only stiffens the steps.
pub(crate) const PEAK_PENALTIES: [f32; 2] = [2.0, 20.0];

/// A mesh is coarse if its squared RMS error is above this share of a face's area. Its largest error then
/// shows in its outline, and is worth more of the mean.
pub(crate) const COARSE: f32 = 1e-3;

/// τ is raised until only this share of the faces is beyond it. On a part that is mostly flat, the RMS
/// error says little about the rest.
pub(crate) const MOST_PRESSED: f32 = 0.08;

/// √ν is at most that for an RMS error whose square is this share of a face's area. On a coarser mesh,
/// samples would choose far faces for their normals.
pub(crate) const NORMAL_REACH: f32 = 3e-4;

/// What a face costs as it thins from this aspect to a line, in typical energies. With less, flats fill
/// with slivers; with more, cylinders lose the long faces that suit them.
pub(crate) const SLIVER: f32 = 0.3;
pub(crate) const SLIVER_ASPECT: f32 = 0.12;

/// How firmly a face resists being strained, in its own energies. With less, steps along the surface
/// overshoot and are refused; with more, vertices take many sweeps to reach a crease.
pub(crate) const DAMPING: f32 = 0.5;

/// An edit that gains less than this share of a typical face's energy is not made. Less costs time in
/// regions that have settled; more leaves accuracy unused.
pub(crate) const NEGLIGIBLE: f32 = 0.02;

/// The share of what nearby vertices could each gain by moving alone that an edit is credited with.
/// Without it, good flips are refused; moving together, they gain no more than this.
pub(crate) const LOOKAHEAD: f32 = 0.4;

/// A face with a sample whose normal is farther off than this cosine is measured back to the source.
/// Nearer to 1, most faces of a scan pay for that; further, faces bridge narrow grooves unseen.
pub(crate) const ROUGH_COSINE: f32 = 0.7;

/// A curve counts like a strip of surface of this width, in edges. Less leaves creases ragged; more
/// draws vertices away from the faces between them.
pub(crate) const GUIDE_WIDTH: f64 = 0.3;

/// How far from an edge a rim or seam still draws it, in edges. More would hold on to every seam of
/// a finely cut atlas.
pub(crate) const GUIDE_REACH: f32 = 0.15;

/// κ where labels must stay, in faces' areas: so much that a sample would rather cross several faces.
pub(crate) const FIRM_MISMATCH: f32 = 40.0;

/// κ at an appearance of 1 where parts may go. A wrong material then costs like a distance of a
/// tenth of an edge.
pub(crate) const SOFT_MISMATCH: f32 = 0.02;

/// A followed field's whole range counts as this share of the diagonal. Much less leaves fronts
/// blurred; much more, and the shape no longer counts.
pub(crate) const FOLLOWED_RANGE: f32 = 0.1;

/// The share of a tolerance that a field's contour may use up. Less makes the contour slow; more costs
/// the result vertices.
pub(crate) const CONTOUR_SHARE: f64 = 0.15;

/// The elements in one parallel job or one batch of edits. More outgrow the processor's cache; with
/// fewer, threads wait for each other. It is fixed, so that no result depends on their number.
pub(crate) const GRAIN: usize = 1024;
