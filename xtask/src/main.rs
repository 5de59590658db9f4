//! The workspace's own tasks, run as `cargo xtask COMMAND`. Each command is one module.
#![expect(clippy::print_stdout, clippy::print_stderr, reason = "a binary's job is to print")]

mod check;
mod figures;
#[allow(dead_code)]
mod regression;
#[allow(dead_code, unused_imports)]
mod render;
mod shell;

use std::process::ExitCode;

use clap::Parser;

/// Tasks for working on harmesh.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Formatting, lints, docs, every test and the regression
    Check(regression::Args),
    /// The regression alone
    Regression(regression::Args),
    /// Rerun the paper's experiments and redraw the pictures in docs/images
    Figures,
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Check(args) => check::run(&args),
        Task::Regression(args) => regression::run(&args),
        Task::Figures => draw_figures(),
    };
    done.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn draw_figures() -> anyhow::Result<()> {
    let pictures = shell::folder("docs/images")?;
    figures::run(&shell::folder("target/figures")?, &pictures)
}
