//! The promises of docs/guarantees.md, for sources, goals and options that are drawn at random.
//!
//! `HARMESH_CASES=500` tries more cases than the usual few, and `HARMESH_SEED=N` starts at case N.

mod checks;
mod dice;
mod job;
mod ruler;
mod sources;

use std::path::Path;

use crate::desk::Desk;
use dice::Dice;
use job::Job;
use sources::Source;

const USUAL_CASES: u64 = 24;

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().expect("a whole number"))
}

#[test]
fn every_promise_holds() {
    let (first, mut broken) = (setting("HARMESH_SEED", 0), Vec::new());
    for seed in first..first + setting("HARMESH_CASES", USUAL_CASES) {
        let (desk, mut dice) = (Desk::new(), Dice::new(seed));
        let source = Source::draw(&mut dice, &desk);
        let job = Job::draw(&mut dice, &source);
        if let Err(promise) = checks::run(&desk, &source, &job) {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("case-{seed}"));
            std::fs::create_dir_all(&kept).unwrap();
            if desk.path(&source.word).exists() {
                std::fs::copy(desk.path(&source.word), kept.join(&source.word)).unwrap();
            }
            broken.push(format!("{promise}\n  cd {}; {}", kept.display(), job.line(&source)));
        }
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}
