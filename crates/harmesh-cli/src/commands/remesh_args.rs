//! The options of `harmesh remesh` that steer the result.

use anyhow::Result;
use clap::ValueEnum;
use harmesh::remesh::{self, Length, Sizing};
use harmesh::sdf::Formula;
use harmesh::{Preparation, RemeshOptions, Request, Size, SourceOptions};

use crate::args::values::{self, List};
use crate::failure::usage;

#[derive(clap::Args)]
pub(super) struct RemeshArgs {
    /// Trade time for error
    #[arg(long, value_enum, default_value_t = Effort::Normal)]
    effort: Effort,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    simulation: Simulation,
    #[command(flatten)]
    solid: Solid,
    /// Bake the source's colours, normals and maps into a new atlas of N × N pixels
    #[arg(long, value_name = "N", value_parser = values::count, allow_negative_numbers = true, help_heading = "Output")]
    bake: Option<usize>,
}

const GOAL: &str = "Goal (a size, a tolerance or both; by default --tolerance 0.1%)";

#[derive(clap::Args)]
#[group(multiple = false)]
#[command(next_help_heading = GOAL)]
struct Budget {
    /// Exactly this many vertices; a list gives levels of detail, OUT-lod1.ext and so on
    #[arg(long, value_name = "N,…", value_parser = values::counts, allow_hyphen_values = true)]
    vertices: Option<List<usize>>,
    /// This many faces, or one fewer where the topology rules the number out
    #[arg(long, value_name = "N,…", value_parser = values::counts, allow_hyphen_values = true)]
    faces: Option<List<usize>>,
    /// This share of the source's vertices
    #[arg(long, value_name = "R[%],…", value_parser = ratios, allow_hyphen_values = true)]
    ratio: Option<List<Ratio>>,
    /// Like --ratio, with numbered files even for one level
    #[arg(long, value_name = "R[%],…", value_parser = ratio, value_delimiter = ',', allow_hyphen_values = true)]
    lods: Vec<Ratio>,
    /// Even triangles with edges of this length, which may be a formula in x, y, z
    #[arg(long, value_name = "L[%]|FORMULA", value_parser = edge_length, allow_hyphen_values = true)]
    edge_length: Option<Sizing>,
    /// Edges as this point array asks: a length, or a tensor of 6 or 9 components
    #[arg(long, value_name = "ARRAY")]
    metric: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = GOAL)]
struct Limits {
    /// The largest error, in model units or percent of the bounding box's diagonal; it comes before a size
    #[arg(long, value_name = "D[%],…", value_parser = values::lengths, allow_hyphen_values = true)]
    tolerance: Option<List<Length>>,
    /// The budget is a ceiling: a smaller source is not refined
    #[arg(long)]
    at_most: bool,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Solids")]
struct Solid {
    /// One closed solid that does not cross itself; a height map gets walls and a base
    #[arg(long)]
    solid: bool,
    /// Grow the solid, or shrink it if negative; implies --solid
    #[arg(long, value_name = "D[%]", value_parser = values::signed_length, allow_hyphen_values = true)]
    offset: Option<Length>,
    /// The height of a height map's base; implies --solid
    #[arg(long, value_name = "Z", value_parser = values::finite, allow_hyphen_values = true)]
    base: Option<f64>,
    /// Keep all of the source inside the result; implies --solid
    #[arg(long)]
    enclose: bool,
    /// First drop the parts with a shorter diagonal; a percentage is of the largest part's
    #[arg(long, value_name = "D[%]", value_parser = values::length, allow_hyphen_values = true)]
    min_part: Option<Length>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What to keep")]
struct Keeping {
    /// With `free`, parts, holes and handles go where that lowers the error
    #[arg(long, value_enum, default_value_t = Topology::Keep)]
    topology: Topology,
    /// First join vertices and rims that are closer than this
    #[arg(long, value_name = "D[%]", value_parser = values::length, allow_hyphen_values = true)]
    weld: Option<Length>,
    /// The least fold that counts as a crease [default: as for `adapt`]
    #[arg(long, value_name = "DEG|off", value_parser = values::crease, allow_hyphen_values = true)]
    crease: Option<values::Crease>,
    /// Rims are simplified, kept as they are, or made to meet those of the next tile of a map
    #[arg(long, value_enum, default_value_t = Boundary::Slide)]
    boundary: Boundary,
    /// How much normals, texture, colours and poses count; 0 is shape alone
    #[arg(long, value_name = "W", default_value_t = SourceOptions::default().appearance, allow_hyphen_values = true)]
    appearance: f64,
    /// Count this point array in the error too; may be repeated
    #[arg(long, value_name = "ARRAY")]
    follow: Vec<String>,
    /// Keep the borders between the values of this cell array
    #[arg(long, value_name = "ARRAY")]
    regions: Option<String>,
    /// Keep the vertices where this point array is not 0
    #[arg(long, value_name = "ARRAY")]
    lock: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For simulation")]
struct Simulation {
    /// Keep the vertices on the source
    #[arg(long)]
    on_surface: bool,
    /// The smallest angle wanted in any face; implies --on-surface
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    min_angle: Option<f64>,
    /// From 0, uniform, to 1, strongly adapted to curvature [default: 0.5]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    alpha: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    Fast,
    Normal,
    Best,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topology {
    Keep,
    Free,
}

#[derive(Clone, Copy, ValueEnum)]
enum Boundary {
    Slide,
    Fixed,
    Shared,
}

fn edge_length(text: &str) -> Result<Sizing, String> {
    if text.ends_with('%') || text.trim().parse::<f64>().is_ok() {
        return values::length(text).map(Sizing::EdgeLength);
    }
    Formula::parse(text).map(|_| Sizing::Formula(text.into())).map_err(|error| error.to_string())
}

/// A share of the source's vertices, and whether it was written as a percentage.
#[derive(Clone, Copy)]
struct Ratio {
    share: f64,
    is_percent: bool,
}

fn ratio(text: &str) -> Result<Ratio, String> {
    Ok(Ratio { share: values::share(text)?, is_percent: text.ends_with('%') })
}

fn ratios(text: &str) -> Result<List<Ratio>, String> {
    values::decimals(text, ratio)
}

/// From here on, a plain ratio is more likely a percentage without its sign than a wish to refine.
const UNLIKELY_RATIO: f64 = 5.0;

impl Budget {
    fn ratios(&self) -> &[Ratio] {
        self.ratio.as_ref().map_or(&self.lods, |list| &list.0)
    }

    /// The size of each result.
    fn sizes(&self) -> Vec<Size> {
        let counts = |list: &Option<List<usize>>| list.clone().into_iter().flat_map(|list| list.0);
        let sizing = self.edge_length.clone().or(self.metric.clone().map(Sizing::Metric));
        let sizes: Vec<_> = (counts(&self.vertices).map(Size::Vertices))
            .chain(counts(&self.faces).map(Size::Faces))
            .chain(self.ratios().iter().map(|ratio| Size::Ratio(ratio.share)))
            .chain(sizing.map(Size::Edges))
            .collect();
        if sizes.is_empty() { vec![Size::Fewest] } else { sizes }
    }
}

impl RemeshArgs {
    /// What is done to the source, and what is asked of it: one request for each level of detail.
    pub(super) fn job(&self) -> Result<(Preparation, Vec<Request>)> {
        let (preparation, requests) = (self.preparation(), self.requests()?);
        for request in &requests {
            let options = RemeshOptions::of(&preparation.source, request);
            options.validate().map_err(|error| usage(format!("--{error}")))?;
        }
        preparation.validate().map_err(|error| usage(format!("--{error}")))?;
        Ok((preparation, requests))
    }

    /// Whether even a single result gets a number.
    pub(super) fn has_lods(&self) -> bool {
        !self.budget.lods.is_empty()
    }

    /// A warning if the ratios look like percentages.
    pub(super) fn doubt(&self) -> Option<String> {
        let is_unlikely = |ratio: &&Ratio| !ratio.is_percent && ratio.share >= UNLIKELY_RATIO;
        let Ratio { share, .. } = self.budget.ratios().iter().find(is_unlikely)?;
        Some(format!(
            "a ratio of {share} asks for {share} times the source's vertices; \
             for a percentage, write {share}%"
        ))
    }

    fn preparation(&self) -> Preparation {
        let Keeping { topology, weld, crease, boundary, appearance, follow, regions, lock } =
            &self.keeping;
        let mut source = SourceOptions::default();
        source.topology = match topology {
            Topology::Keep => remesh::Topology::Keep,
            Topology::Free => remesh::Topology::Free,
        };
        source.boundary = match boundary {
            Boundary::Slide => remesh::Boundary::Slide,
            Boundary::Fixed => remesh::Boundary::Fixed,
            Boundary::Shared => remesh::Boundary::Shared,
        };
        source.weld = *weld;
        source.crease_degrees = crease.map_or(source.crease_degrees, |crease| crease.0);
        source.appearance = *appearance;
        source.follow.clone_from(follow);
        source.regions.clone_from(regions);
        source.lock.clone_from(lock);

        let Solid { solid, offset, base, enclose, min_part } = self.solid;
        let mut all = Preparation::from(source);
        (all.solid, all.offset, all.base, all.enclose) = (solid, offset, base, enclose);
        (all.min_part, all.bake) = (min_part, self.bake);
        all
    }

    fn requests(&self) -> Result<Vec<Request>> {
        let Simulation { on_surface, min_angle, alpha } = self.simulation;
        let Limits { tolerance, at_most } = &self.limits;
        let mut shared = Request::default();
        shared.effort = match self.effort {
            Effort::Fast => remesh::Effort::Fast,
            Effort::Normal => remesh::Effort::Normal,
            Effort::Best => remesh::Effort::Best,
        };
        (shared.on_surface, shared.min_angle, shared.at_most) = (on_surface, min_angle, *at_most);
        shared.alpha = alpha.unwrap_or(shared.alpha);

        let sizes = self.budget.sizes();
        let tolerances = tolerance.as_ref().map_or(&[][..], |list| &list.0);
        let (a, b) = (sizes.len(), tolerances.len());
        if a > 1 && b > 1 && a != b {
            return Err(usage(format!("{a} budgets need one --tolerance, or {a}, and not {b}")));
        }
        // A single size or tolerance goes with each of the others.
        let level = |k: usize| {
            let mut request = shared.clone();
            request.size = sizes[k % a].clone();
            request.tolerance = tolerances.get(k % b.max(1)).copied();
            request
        };
        Ok((0..a.max(b)).map(level).collect())
    }
}
