//! Numbers, names and tables as people read them.

use std::ffi::OsStr;

/// A count with its thousands apart.
pub(crate) fn count(count: usize) -> String {
    indicatif::HumanCount(count as u64).to_string()
}

/// Three significant digits.
pub(crate) fn number(value: f64) -> String {
    significant(value, 3)
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    let decimals = |size: f64| (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize;
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-4..1e6 => format!("{value:.*}", decimals(size)),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// Nine significant digits at most, which tells far-off places apart.
pub(crate) fn coordinate(value: f64) -> String {
    let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    let plain = rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs());
    if plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
}

/// A length, and its share of the model's `diagonal`.
pub(crate) fn length(length: f64, diagonal: f64) -> String {
    let percent = 100.0 * length / diagonal;
    if percent.is_normal() {
        format!("{} ({}%)", number(length), number(percent))
    } else {
        number(length)
    }
}

/// `text` with its control characters escaped, so that a name cannot steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}

/// A word as a POSIX shell would need it.
pub(crate) fn quoted(word: &OsStr) -> String {
    let word = word.to_string_lossy();
    let plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./,:=%+@".contains(c));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Rows in aligned columns. A row's last cell does not widen its column.
pub(crate) fn table(indent: &str, rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<_>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let width = |column: usize| {
        let inner = rows.iter().filter(|row| column + 1 < row.len());
        inner.map(|row| row[column].chars().count() + 3).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column)));
        format!("{indent}{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits_at_any_scale() {
        let shown = [0.0, 0.001_234_5, -12.345, 1234.5, 1.2345e-7].map(number);
        assert_eq!(shown, ["0", "0.00123", "-12.3", "1234", "1.23e-7"]);
        assert_eq!([5_000_000.25, 0.1 + 0.2, -0.0].map(coordinate), ["5000000.25", "0.3", "0"]);
    }

    #[test]
    fn names_cannot_break_a_line_or_a_command() {
        assert_eq!(printable("é\n\u{1b}[2J"), r"é\n\u{1b}[2J");
        assert_eq!(quoted("it's x*y".as_ref()), r"'it'\''s x*y'");
    }
}
