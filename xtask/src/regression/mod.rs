//! `cargo xtask regression`: errors, energies and defect counts against accepted ones.

mod adapting;
mod baseline;
mod case;
mod compare;
mod folder;
mod metrics;
mod remeshing;
mod theory;

use std::path::PathBuf;

use anyhow::Result;
pub(crate) use case::{Case, Metric};

use crate::{figures, shell};

/// The baseline's name inside a folder given by `--meshes`.
const FOLDER_BASELINE: &str = "harmesh-baseline.json";

#[derive(clap::Args, Default)]
pub(crate) struct Args {
    /// Accept the results as the new baseline
    #[arg(long)]
    bless: bool,
    /// Run only the regression cases whose name contains this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Run the meshes in this folder instead, against a baseline kept there
    #[arg(long, value_name = "DIR")]
    meshes: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    if let Some(folder) = &args.meshes {
        return compare::against(&folder.join(FOLDER_BASELINE), &folder::cases(folder)?, args);
    }
    let cases = [adapting::cases(), remeshing::cases(), theory::cases(), figures::cases()];
    let cases: Vec<Case> = cases.into_iter().flatten().collect();
    compare::against(&shell::root().join("data/baseline.json"), &cases, args)
}
