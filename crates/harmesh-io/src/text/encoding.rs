//! Byte-order marks, wide encodings and code pages.

use std::borrow::Cow;

/// Enough of a file to get past any usual comment before its first keyword.
const HEAD_BYTES: usize = 8192;

/// The bytes without a byte-order mark, and as UTF-8 if they were UTF-16 or UTF-32.
///
/// Anything else passes untouched, so binary data after a text header is safe.
pub(crate) fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return narrow(trim_marks(rest)),
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => return Cow::Borrowed(bytes),
    };
    Cow::Owned(text.into_bytes())
}

/// An editor that takes a mark for text adds a second one.
fn trim_marks(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = bytes.strip_prefix(b"\xEF\xBB\xBF") {
        bytes = rest;
    }
    bytes
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&four| unit(four));
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// The start of a file in lower case and without leading space, to recognise its format by.
pub(crate) fn head(bytes: &[u8]) -> String {
    let head = narrow(&bytes[..bytes.len().min(HEAD_BYTES)]);
    String::from_utf8_lossy(head.trim_ascii_start()).to_ascii_lowercase()
}

/// The bytes as UTF-8 where they are valid, and elsewhere as Windows-1252, which covers Latin-1.
pub(crate) fn string(bytes: &[u8]) -> Cow<'_, str> {
    const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let decode = |&byte: &u8| match byte {
        128..160 => FROM_128.chars().nth(usize::from(byte - 128)).unwrap_or('?'),
        _ => char::from(byte),
    };
    let mixed = |_| {
        let runs = bytes.utf8_chunks();
        runs.flat_map(|run| run.valid().chars().chain(run.invalid().iter().map(decode))).collect()
    };
    std::str::from_utf8(bytes).map_or_else(mixed, Cow::Borrowed)
}

/// The text with spaces for control characters, so that it can neither start a new record in a
/// file nor steer a terminal.
pub(crate) fn one_line(text: &str) -> Cow<'_, str> {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    if text.contains(breaks) { text.replace(breaks, " ").into() } else { text.into() }
}

/// The text as the value of an attribute in XML.
#[cfg(any(feature = "3mf", feature = "vtk"))]
pub(crate) fn xml_escaped(text: &str) -> String {
    quick_xml::escape::escape(one_line(text).replace(['\u{fffe}', '\u{ffff}'], " ")).into_owned()
}

/// The start of a word, in backticks, for a message.
pub(crate) fn quoted(word: &[u8]) -> String {
    const LONGEST: usize = 40;
    let text = string(word);
    let more = if text.chars().count() > LONGEST { "…" } else { "" };
    format!("`{}{more}`", text.chars().take(LONGEST).collect::<String>())
}

/// The bytes with each `%20` and the like decoded. A stray `%` stands for itself.
pub(crate) fn percent_decoded(mut rest: &[u8]) -> String {
    let mut bytes = Vec::new();
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    while let [first, after @ ..] = rest {
        let escaped = after.first().and_then(digit).zip(after.get(1).and_then(digit));
        let (byte, length) = match escaped {
            Some((high, low)) if *first == b'%' => ((16 * high + low) as u8, 3),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    string(&bytes).into_owned()
}
