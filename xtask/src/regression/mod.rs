//! `cargo xtask regression`: errors, energies and defect counts against accepted ones.

mod baseline;
mod case;
mod compare;

use anyhow::Result;
pub(crate) use case::{Case, Metric};

use crate::{figures, shell};

#[derive(clap::Args, Default)]
pub(crate) struct Args {
    /// Accept the results as the new baseline
    #[arg(long)]
    bless: bool,
    /// Run only the regression cases whose name contains this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    compare::against(&shell::folder("data")?.join("baseline.json"), &figures::cases(), args)
}
