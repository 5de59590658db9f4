//! The workspace's own tasks, run as `cargo xtask COMMAND`. Each command is one module.
#![expect(clippy::print_stdout, clippy::print_stderr, reason = "a binary's job is to print")]

mod bench;
mod browser;
mod check;
mod data;
mod figures;
mod package;
mod picture;
mod python;
mod regression;
mod render;
mod shapes;
mod shell;
mod source;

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
    /// Write the reference files in data/ from their formulas
    Data,
    /// Time each stage, and measure memory, growth and errors
    Bench(bench::Args),
    /// Test the HTML report in headless Chromium
    Browser(browser::Args),
    /// Check that the crates package, install from git and pull in only what they need
    Package,
    /// Build the Python wheel, and test and lint it in a new environment
    Python,
    /// One run of `bench`
    #[command(hide = true)]
    Trial(bench::trial::Args),
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Check(args) => check::run(&args),
        Task::Regression(args) => regression::run(&args),
        Task::Figures => draw_figures(),
        Task::Data => data::run(),
        Task::Bench(args) => bench::run(&args),
        Task::Browser(args) => browser::run(&args),
        Task::Package => package::run(),
        Task::Python => python::run(),
        Task::Trial(args) => bench::trial::run(&args),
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
    picture::draw(&pictures.join("before-after.png"))?;
    figures::run(&shell::folder("target/figures")?, &pictures)
}
