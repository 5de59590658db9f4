//! The options that several commands share. Each command's own are in its module.

pub(crate) mod values;

use std::path::PathBuf;

use clap::{Args, Parser, ValueHint, value_parser};
use harmesh::mesh::Bounds;

use crate::commands::Command;

/// The most accurate triangle mesh for a vertex budget
#[derive(Parser)]
#[command(
    name = "harmesh",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  harmesh remesh scan.ply small.glb --vertices 5000
  harmesh remesh 'sdf:torus(1, 0.3)' torus.obj --tolerance 0.1% --report torus.html

Exit status: 0 done, 1 failed, 2 wrong usage."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

#[derive(Args)]
#[command(next_help_heading = "General")]
pub(crate) struct Shared {
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    pub(crate) json: bool,
    /// Print no progress and no summary, only warnings and errors
    #[arg(short, long, global = true, display_order = 100)]
    pub(crate) quiet: bool,
    /// Use this many threads; the result does not depend on it [default: all cores]
    #[arg(long, global = true, display_order = 100, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
}

/// How files and formulas are read.
#[derive(Args, Clone)]
#[command(next_help_heading = "Input")]
pub(crate) struct Reading {
    /// The input's format, where its name and content do not tell
    #[arg(long, value_name = "FORMAT", value_parser = values::format)]
    pub(crate) from: Option<String>,
    /// The model is Z-up: turn it into glTF's Y-up on writing, and back on reading
    #[arg(long)]
    pub(crate) z_up: bool,
    /// Let a file refer to buffers, materials and textures outside its own folder
    #[arg(long)]
    pub(crate) allow_outside: bool,
    /// Volumes: the array to use, of several
    #[arg(long, value_name = "NAME")]
    pub(crate) array: Option<String>,
    /// Height maps: multiply the heights
    #[arg(long, value_name = "S", value_parser = values::non_zero, allow_hyphen_values = true)]
    pub(crate) z_scale: Option<f64>,
    /// Height maps: the distance between pixels
    #[arg(long, value_name = "DX[,DY]", value_parser = values::cell_size, allow_hyphen_values = true)]
    pub(crate) cell_size: Option<[f64; 2]>,
}

/// Which surface of a volume or a formula is meant.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub(crate) struct Selection {
    /// Volumes: the value on the surface [default: chosen from the data]
    #[arg(long, value_name = "L", value_parser = values::finite, allow_hyphen_values = true)]
    pub(crate) level: Option<f64>,
    /// The region to mesh: MIN,MAX or X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1
    #[arg(long, value_name = "BOX", value_parser = values::bounds, allow_hyphen_values = true)]
    pub(crate) bounds: Option<Bounds>,
}

/// How and where files are written.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Writing {
    /// The output's format, in place of what its extension says
    #[arg(long, value_name = "FORMAT", value_parser = values::format)]
    pub(crate) to: Option<String>,
    /// Take every path as an input, and write the results into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) out_dir: Option<PathBuf>,
    /// Write text where the format has both text and binary
    #[arg(long)]
    pub(crate) ascii: bool,
}
