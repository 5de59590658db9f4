//! Pixels of a height map that stand for no data, though the file does not say so.

use crate::{Input, WarningKind};

/// What surveys and their software put where there is no height. So is anything beyond ±[`ABSURD`].
const MARKERS: [f64; 7] =
    [-999_999.0, -99_999.0, -32_768.0, -32_767.0, -9_999.0, 32_767.0, 65_535.0];

/// No height comes near this.
pub(crate) const ABSURD: f64 = 1e30;

fn is_marker(height: f64) -> bool {
    height.abs() >= 9_999.0 && (height.abs() > ABSURD || MARKERS.contains(&height))
}

/// Takes the height from each pixel that has a usual marker, if that is farther from all other
/// heights than those are from one another. A sea floor that passes through −9999 m stays.
///
/// The largest whole numbers also stand for white, so they are only warned of. So is any marker in
/// a file that `declares_another`.
pub(crate) fn remove_voids(heights: &mut [f64], declares_another: bool, input: &mut Input) {
    if !heights.iter().copied().any(is_marker) {
        return;
    }
    let ground = heights.iter().copied().filter(|&z| z.is_finite() && !is_marker(z));
    let [low, high] = ground.fold([f64::NAN; 2], |[low, high], z| [low.min(z), high.max(z)]);
    let is_void = |z: f64| z.is_finite() && is_marker(z) && (low - z).max(z - high) > high - low;
    let (mut removed, mut kept) = (None, None);
    for height in heights.iter_mut().filter(|height| is_void(**height)) {
        let stays = declares_another || (0.0..ABSURD).contains(height);
        if stays { &mut kept } else { &mut removed }.get_or_insert((*height, 0)).1 += 1;
        if !stays {
            *height = f64::NAN;
        }
    }
    let named = |(z, count): (f64, usize)| {
        (if z.abs() > ABSURD { format!("{z:.1e}") } else { z.to_string() }, count)
    };
    if let Some((marker, count)) = removed.map(named) {
        let message = format!("{count} pixels such as {marker} are taken as no data, and left out");
        input.warn(WarningKind::Assumed, message);
    }
    if let Some((marker, count)) = kept.filter(|_| high > low).map(named) {
        let message = format!(
            "{count} pixels of {marker} are far from all others, and are taken as heights; \
             if they are voids, declare that value as no data"
        );
        input.warn(WarningKind::Assumed, message);
    }
}
