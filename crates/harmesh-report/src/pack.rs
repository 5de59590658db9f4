//! Arrays as compact text. `assets/unpack.js` undoes this.

use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::ZlibEncoder;

/// Numbers near each other in a mesh are alike, so each is stored as its difference from the one
/// `stride` places earlier. The sign goes to the lowest bit, which leaves the high bytes zero.
pub(crate) fn differences(words: &[u32], stride: usize) -> String {
    let earlier = std::iter::repeat_n(&0, stride).chain(words);
    let steps = words.iter().zip(earlier).map(|(word, earlier)| {
        let step = word.wrapping_sub(*earlier).cast_signed();
        ((step << 1) ^ (step >> 31)).cast_unsigned().to_le_bytes()
    });
    planes(&steps.collect::<Vec<_>>())
}

/// The upper half of each value's `f32`: three digits, which is more than a colour shows.
pub(crate) fn halves(values: &[f64]) -> String {
    let half = |value: f64| {
        let bits = if value.is_finite() { (value as f32).to_bits() } else { f32::NAN.to_bits() };
        ((bits.saturating_add(0x8000) >> 16) as u16).to_le_bytes()
    };
    planes(&values.iter().map(|&value| half(value)).collect::<Vec<_>>())
}

/// Every word's first byte, then every second byte and so on, deflated, in base 64.
fn planes<const N: usize>(words: &[[u8; N]]) -> String {
    let bytes: Vec<u8> = (0..N).flat_map(|k| words.iter().map(move |word| word[k])).collect();
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    let deflated = encoder.write_all(&bytes).and_then(|()| encoder.finish());
    base64::engine::general_purpose::STANDARD.encode(deflated.expect("memory takes any write"))
}
