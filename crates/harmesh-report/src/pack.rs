//! Arrays as compact text. `assets/unpack.js` undoes this.
//!
//! Nothing is deflated: a browser inflates only asynchronously, and the page would then be blank
//! in a screenshot or a print that is taken as soon as it has loaded.

use base64::Engine;

/// Numbers near each other in a mesh are alike, so each is stored as its difference from the one
/// `stride` places earlier: the sign in the lowest bit, seven bits to a byte, in base 64.
pub(crate) fn differences(words: &[u32], stride: usize) -> String {
    let mut bytes = Vec::with_capacity(2 * words.len());
    for (word, earlier) in words.iter().zip(std::iter::repeat_n(&0, stride).chain(words)) {
        let step = word.wrapping_sub(*earlier).cast_signed();
        let mut rest = ((step << 1) ^ (step >> 31)).cast_unsigned();
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

/// The upper half of each value's `f32`, whose precision is more than a colour shows, with the
/// sign moved to the lowest bit.
pub(crate) fn halves(values: &[f64]) -> String {
    let half = |value: f64| {
        let bits =
            if value.is_nan() { f32::NAN } else { value.clamp(-1e38, 1e38) as f32 }.to_bits();
        u32::from((((bits + 0x8000) >> 16) as u16).rotate_left(1))
    };
    differences(&values.iter().map(|&value| half(value)).collect::<Vec<_>>(), 1)
}
