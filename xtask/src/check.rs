//! `cargo xtask check`: all that a commit must pass.

use anyhow::{Context, Result};

use crate::regression;
use crate::shell::{cargo, run as step};

pub(crate) fn run(args: &regression::Args) -> Result<()> {
    println!("== formatting");
    step(&mut cargo("fmt --all --check")).context("run `cargo fmt --all` to format the code")?;
    println!("== lints");
    step(&mut cargo("clippy --quiet --locked --workspace --all-targets -- --deny warnings"))
        .context("`cargo clippy --fix --workspace --all-targets` mends many lints")?;
    println!("== docs");
    step(
        cargo("doc --quiet --locked --workspace --no-deps").env("RUSTDOCFLAGS", "--deny warnings"),
    )?;
    println!("== tests");
    step(&mut cargo("test --quiet --locked --workspace --no-fail-fast"))?;
    println!("== regression");
    regression::run(args)
}
