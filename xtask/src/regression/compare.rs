//! Runs cases, compares them with a baseline and prints the table.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::baseline::Baseline;
use super::{Args, Case, Metric};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Same,
    Better,
    Worse,
    New,
    OverLimit,
}

impl Verdict {
    fn of(metric: &Metric, baseline: Option<f64>) -> Self {
        if !metric.value.is_finite() || metric.limit.is_some_and(|limit| metric.value > limit) {
            return Self::OverLimit;
        }
        match baseline {
            None => Self::New,
            Some(old) if metric.value > old + metric.allowance(old) => Self::Worse,
            Some(old) if metric.value < old - metric.allowance(old) => Self::Better,
            Some(_) => Self::Same,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Same => "ok",
            Self::Better => "better",
            Self::Worse => "WORSE",
            Self::New => "NO BASELINE",
            Self::OverLimit => "OVER ITS LIMIT",
        }
    }
}

/// Fails if a case fails, breaks a limit or, unless blessing, differs from the file at `path`.
pub(super) fn against(path: &Path, cases: &[Case], args: &Args) -> Result<()> {
    let only = args.only.as_deref();
    let chosen = || cases.iter().filter(|case| case.name.contains(only.unwrap_or_default()));
    ensure!(chosen().count() > 0, "there is no case to run");
    let old = Baseline::read(path)
        .or_else(|error| if args.bless { Ok(Baseline::empty()) } else { Err(error) })?;
    let mut new = Baseline::empty();
    let (mut broken, mut changed) = (0, 0);

    println!("{:<34} {:<22} {:>11} {:>11} {:>8}", "case", "metric", "baseline", "now", "change");
    for case in chosen() {
        let metrics = (case.run)().with_context(|| format!("case `{}`", case.name))?;
        for (row, metric) in metrics.iter().enumerate() {
            let baseline = old.get(&case.name, &metric.name);
            let verdict = Verdict::of(metric, baseline);
            print_row(if row == 0 { &case.name } else { "" }, metric, baseline, verdict);
            broken += usize::from(verdict == Verdict::OverLimit);
            changed += usize::from(matches!(verdict, Verdict::Worse | Verdict::New));
        }
        new.accept(&case.name, &metrics);
    }
    for (case, metrics) in old.cases {
        if !case.contains(only.unwrap_or_default()) {
            new.cases.insert(case, metrics);
            continue;
        }
        for metric in metrics.keys().filter(|metric| new.get(&case, metric).is_none()) {
            println!("{case:<34} {metric:<22} NO LONGER MEASURED");
            changed += 1;
        }
    }

    ensure!(broken == 0, "{broken} results break a limit that no baseline can move");
    if args.bless {
        println!("wrote {}", path.display());
        return new.write(path);
    }
    if args.meshes.is_some() && !path.exists() {
        println!("add --bless to keep these results as the folder's baseline");
        return Ok(());
    }
    ensure!(
        changed == 0,
        "{changed} results are worse than {} or do not match its list; if that is intended, \
         run `cargo xtask regression --bless` with the same options",
        path.display()
    );
    println!("no regression in {} cases", chosen().count());
    Ok(())
}

fn print_row(case: &str, metric: &Metric, baseline: Option<f64>, verdict: Verdict) {
    let number = |value: f64| match value.abs() {
        _ if value.fract() == 0.0 => format!("{value}"),
        0.01..1e5 => format!("{value:.4}"),
        _ => format!("{value:.3e}"),
    };
    let change = (baseline.filter(|&old| old != 0.0))
        .map(|old| format!("{:+.1}%", 100.0 * (metric.value - old) / old.abs()));
    println!(
        "{case:<34} {:<22} {:>11} {:>11} {:>8}  {}",
        metric.name,
        baseline.map(number).unwrap_or_default(),
        number(metric.value),
        change.unwrap_or_default(),
        verdict.word()
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Blesses `first`, and says whether `second` then passes.
    fn passes(first: Vec<Metric>, second: Vec<Metric>) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let run = |metrics: Vec<Metric>, bless| {
            let cases = [Case::new("case", move || Ok(metrics.clone()))];
            against(
                &folder.path().join("baseline.json"),
                &cases,
                &Args { bless, ..Args::default() },
            )
        };
        run(first, true).and_then(|()| run(second, false)).is_ok()
    }

    #[test]
    fn a_worse_error_fails_while_noise_and_gains_pass() {
        let rms = |value| vec![Metric::mean("rms", value)];
        assert!(!passes(rms(1.0), rms(1.1)));
        assert!(!passes(rms(1.0), rms(f64::NAN)));
        assert!(passes(rms(1.0), rms(1.01)));
        assert!(passes(rms(1.0), rms(0.5)));
    }

    #[test]
    fn one_more_defect_fails() {
        assert!(!passes(vec![Metric::count("flipped", 100)], vec![Metric::count("flipped", 101)]));
    }

    #[test]
    fn a_metric_that_appears_or_vanishes_fails() {
        let some = || vec![Metric::mean("rms", 1.0)];
        assert!(!passes(some(), Vec::new()));
        assert!(!passes(Vec::new(), some()));
    }

    #[test]
    fn blessing_does_not_move_a_limit() {
        let over = || vec![Metric::mean("rms", 2.0).at_most(1.0)];
        assert!(!passes(over(), over()));
    }

    #[test]
    fn another_version_of_the_file_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, r#"{"version": 0, "cases": {}}"#).unwrap();
        assert!(Baseline::read(file.path()).unwrap_err().to_string().contains("version 0"));
    }
}
