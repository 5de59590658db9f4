//! The commands, each with its own options.

mod adapt;
mod compare;
mod convert;
mod flow_args;
mod formats;
mod info;
mod remesh;

use anyhow::Result;
use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;

use crate::args::Cli;
use crate::console::Console;

#[derive(Subcommand)]
pub(crate) enum Command {
    Remesh(remesh::Remesh),
    Adapt(adapt::Adapt),
    Convert(convert::Convert),
    Compare(compare::Compare),
    Info(info::Info),
    /// List the file formats
    #[command(after_help = "Example:\n  harmesh formats --json")]
    Formats,
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "\
Example:
  harmesh completions bash > ~/.local/share/bash-completion/completions/harmesh")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Command {
    pub(crate) fn run(&self, console: &Console) -> Result<()> {
        match self {
            Self::Remesh(command) => command.run(console),
            Self::Adapt(command) => command.run(console),
            Self::Convert(command) => command.run(console),
            Self::Compare(command) => command.run(console),
            Self::Info(command) => command.run(console),
            Self::Formats => formats::run(console),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "harmesh", &mut script);
                console.print(&String::from_utf8_lossy(&script))
            }
        }
    }
}
