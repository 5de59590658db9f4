//! A goal and options, drawn to fit the size of a source but not always its kind.

use super::dice::Dice;
use super::sources::{Source, Truth};

/// Each option with its value, which is empty for a flag.
#[derive(Clone)]
pub(super) struct Job(Vec<(&'static str, String)>);

impl Job {
    pub(super) fn draw(dice: &mut Dice, source: &Source) -> Self {
        let has_arrays = matches!(source.truth, Truth::Mesh(..));
        let is_map = matches!(source.truth, Truth::Map(_));
        let share = |share: f64| format!("{:.3e}", share * source.diagonal);
        let size = match dice.below(9) {
            0..3 => Some(("vertices", format!("{:.0}", dice.size(4.0, 900.0)))),
            3 => Some(("faces", format!("{:.0}", dice.size(8.0, 900.0)))),
            4 => Some(("edge-length", share(dice.between(0.05, 0.12)))),
            5 if has_arrays => Some(("metric", "size".into())),
            _ => None,
        };
        let mut job = Self(Vec::from_iter(size));
        // Meshing a formula to the default tolerance takes too long.
        let is_bound = job.0.is_empty() && matches!(source.truth, Truth::Formula(_));
        if is_bound || dice.chance(if job.0.is_empty() { 0.8 } else { 0.25 }) {
            job.0.push(("tolerance", share(dice.size(0.004, 0.03))));
        }
        let (arrays, others) = if has_arrays { (0.2, 0.1) } else { (0.01, 0.03) };
        let solid = if matches!(source.truth, Truth::Heap(_)) { 0.7 } else { 0.06 };
        for (option, value, chance) in [
            ("effort", "fast".into(), 0.5),
            ("at-most", String::new(), 0.15),
            ("topology", "free".into(), 0.25),
            ("boundary", if dice.chance(0.7) { "fixed" } else { "shared" }.into(), 0.2),
            ("weld", share(1e-3), others),
            ("crease", if dice.chance(0.5) { "off" } else { "20" }.into(), others),
            ("appearance", "0".into(), others),
            ("follow", "heat".into(), arrays),
            ("regions", "zone".into(), arrays),
            ("lock", "lock".into(), arrays),
            ("on-surface", String::new(), 0.12),
            ("min-angle", format!("{:.0}", dice.between(10.0, 30.0)), 0.12),
            ("alpha", "0".into(), 0.1),
            ("solid", String::new(), solid),
            ("enclose", String::new(), solid / 4.0),
            ("offset", share(dice.between(0.01, 0.04)), solid / 8.0),
            ("base", "1".into(), if is_map { 0.1 } else { 0.01 }),
        ] {
            job.0.extend(dice.chance(chance).then_some((option, value)));
        }
        job
    }

    pub(super) fn line(&self, source: &Source) -> String {
        let words = self.0.iter().map(|(option, value)| format!(" --{option} {value}"));
        let words: String = words.map(|word| word.trim_end().to_owned()).collect();
        format!("harmesh remesh '{}' out.vtp{words}", source.word)
    }

    pub(super) fn options(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|(option, _)| *option)
    }

    pub(super) fn value(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(option, _)| *option == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        self.value(name).map(|value| value.parse().unwrap())
    }

    pub(super) fn has_any(&self, names: &[&str]) -> bool {
        self.options().any(|option| names.contains(&option))
    }

    pub(super) fn without(&self, name: &str) -> Self {
        Self(self.0.iter().filter(|(option, _)| *option != name).cloned().collect())
    }

    pub(super) fn with(&self, name: &'static str, value: &str) -> Self {
        let mut job = self.without(name);
        job.0.push((name, value.into()));
        job
    }

    pub(super) fn is_solid(&self) -> bool {
        self.has_any(&["solid", "enclose", "offset", "base"])
    }

    pub(super) fn is_on_surface(&self) -> bool {
        self.has_any(&["on-surface", "min-angle", "edge-length", "metric"])
    }
}
