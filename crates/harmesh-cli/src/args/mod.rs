//! The options that several commands share. Each command's own are in its module.

pub(crate) mod values;

use std::path::PathBuf;

use clap::{Args, ValueHint, value_parser};
use harmesh::io::{Compression, HeightCode, Kind, ReadOptions, WriteOptions};
use harmesh::mesh::Bounds;
use harmesh::sdf::LabelChoice;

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
    /// Height maps: how a web map's PNG tile packs heights into colours
    #[arg(long, value_name = "CODE", value_parser = values::height_code())]
    pub(crate) decode: Option<HeightCode>,
    /// Height maps: multiply the heights
    #[arg(long, value_name = "S", value_parser = values::non_zero, allow_hyphen_values = true)]
    pub(crate) z_scale: Option<f64>,
    /// Height maps: the distance between pixels
    #[arg(long, value_name = "DX[,DY]", value_parser = values::cell_size, allow_hyphen_values = true)]
    pub(crate) cell_size: Option<[f64; 2]>,
}

impl Reading {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format.clone_from(&self.from);
        options.array.clone_from(&self.array);
        options.z_up = self.z_up;
        options.decode = self.decode;
        options.z_scale = self.z_scale;
        options.cell_size = self.cell_size;
        options.allow_outside = self.allow_outside;
        options
    }
}

/// Which surface of a volume or a formula is meant.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub(crate) struct Selection {
    /// Volumes: the value on the surface [default: chosen from the data]
    #[arg(long, value_name = "L", value_parser = values::finite, allow_hyphen_values = true)]
    pub(crate) level: Option<f64>,
    /// Volumes: one surface around these labels, or with `all` a closed part for each label
    #[arg(long, value_name = "N,N,…|all", value_parser = values::labels, allow_hyphen_values = true, conflicts_with = "level")]
    pub(crate) label: Option<LabelChoice>,
    /// Volumes: close the surface where the voxels end [default: on for masks and labels]
    #[arg(long, value_name = "on|off", value_parser = values::switch)]
    pub(crate) cap: Option<bool>,
    /// The region to mesh: MIN,MAX or X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1
    #[arg(long, value_name = "BOX", value_parser = values::bounds, allow_hyphen_values = true)]
    pub(crate) bounds: Option<Bounds>,
}

impl Selection {
    pub(crate) fn options(&self) -> harmesh::Selection {
        let mut selection = harmesh::Selection::default();
        selection.level = self.level;
        selection.labels.clone_from(&self.label);
        selection.cap = self.cap;
        selection.bounds = self.bounds;
        selection
    }
}

/// A warning for each option that does not apply to content of this `kind`, or to a formula.
pub(crate) fn idle(reading: &Reading, selection: &Selection, kind: Option<Kind>) -> Vec<String> {
    let idle = [
        ("--level", selection.level.is_some() && kind != Some(Kind::Grid)),
        ("--label", selection.label.is_some() && kind != Some(Kind::Grid)),
        ("--cap", selection.cap.is_some() && kind != Some(Kind::Grid)),
        ("--array", reading.array.is_some() && kind != Some(Kind::Grid)),
        ("--decode", reading.decode.is_some() && kind != Some(Kind::Terrain)),
        ("--z-scale", reading.z_scale.is_some() && kind != Some(Kind::Terrain)),
        ("--cell-size", reading.cell_size.is_some() && kind != Some(Kind::Terrain)),
        ("--bounds", selection.bounds.is_some() && kind == Some(Kind::Scene)),
    ];
    let kind = kind.map_or("formula".into(), |kind| kind.to_string());
    let idle = idle.into_iter().filter(|(_, idle)| *idle);
    idle.map(|(option, _)| format!("{option} has no effect on a {kind}")).collect()
}

/// How and where files are written.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Writing {
    /// The output's format, in place of what its extension says
    #[arg(long, value_name = "FORMAT", value_parser = values::format)]
    pub(crate) to: Option<String>,
    /// Take every path as an input or a folder of them, and write the results into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) out_dir: Option<PathBuf>,
    /// Write text where the format has both text and binary
    #[arg(long)]
    pub(crate) ascii: bool,
    #[command(flatten)]
    encoding: Encoding,
}

/// What changes in a model as it is written.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Encoding {
    /// glTF: quantise and compress the geometry
    #[arg(long, value_name = "CODEC", value_parser = values::compression())]
    compress: Option<Compression>,
    /// Scale down the images that have a longer side than this
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), allow_negative_numbers = true)]
    texture_size: Option<u32>,
    /// Multiply the coordinates that are written; goals and errors stay in the source's units
    #[arg(long, value_name = "S", value_parser = values::positive, allow_hyphen_values = true)]
    scale: Option<f64>,
}

impl Encoding {
    pub(crate) fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        (options.compress, options.scale) = (self.compress, self.scale);
        options.texture_size = self.texture_size.map(|side| side as usize);
        options
    }
}

impl Writing {
    pub(crate) fn options(&self, reading: &Reading) -> WriteOptions {
        let mut options = self.encoding.options();
        options.format.clone_from(&self.to);
        options.ascii = self.ascii;
        options.z_up = reading.z_up;
        options
    }
}
