//! The commands' options and summaries, lent to the Python package so that the two cannot differ.

use anyhow::{Result, anyhow};
use clap::{Arg, ArgAction, Args, Command};
use harmesh::io::{ReadOptions, WriteOptions};
use harmesh::remesh::Length;
use harmesh::report::Report;
use harmesh::{
    AdaptOptions, AdaptedModel, Comparison, Model, Opened, Preparation, RemeshedModel, Request,
};

use super::convert::Changes;
use super::flow_args::FlowArgs;
use super::remesh_args::RemeshArgs;
use super::{adapt, compare, remesh};
use crate::args::{self, Encoding, Reading, Selection};
pub use crate::failure::advice;
use crate::summary::Summary;

/// Options by their long names, each with its values. A flag is `on` or `off`.
pub type Keywords = Vec<(String, Vec<String>)>;

/// The long names of the options of each group: `input`, `output`, and each command's own.
pub fn groups() -> [(&'static str, Vec<String>); 6] {
    fn names<A: Args>() -> Vec<String> {
        parser::<A>().get_arguments().filter_map(|arg| arg.get_long().map(String::from)).collect()
    }
    [
        ("input", names::<Input>()),
        ("output", names::<Encoding>()),
        ("remesh", names::<RemeshArgs>()),
        ("adapt", names::<FlowArgs>()),
        ("convert", names::<Changes>()),
        ("compare", Vec::new()),
    ]
}

fn parser<A: Args>() -> Command {
    A::augment_args(Command::new("harmesh").no_binary_name(true).disable_help_flag(true))
}

fn parse<A: Args>(keywords: &Keywords) -> Result<A> {
    let (parser, mut words) = (parser::<A>(), Vec::new());
    for (name, values) in keywords {
        let arg = parser.get_arguments().find(|arg| arg.get_long() == Some(name));
        match (arg.map(Arg::get_action), values.join(",").as_str()) {
            (Some(ArgAction::SetTrue), "on" | "1") => words.push(format!("--{name}")),
            (Some(ArgAction::SetTrue), "off" | "0") => {}
            (Some(ArgAction::Append), _) => {
                words.extend(values.iter().map(|value| format!("--{name}={value}")));
            }
            (_, joined) => words.push(format!("--{name}={joined}")),
        }
    }
    let parsed = parser.try_get_matches_from(words).and_then(|found| A::from_arg_matches(&found));
    parsed.map_err(|error| {
        // After the first paragraph comes advice for a terminal.
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        anyhow!(cause.split_whitespace().collect::<Vec<_>>().join(" "))
    })
}

/// How a source is read, and which surface of it is meant.
#[derive(Args)]
pub struct Input {
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    selection: Selection,
}

impl Input {
    /// Parses the group `input`.
    pub fn parse(keywords: &Keywords) -> Result<Self> {
        parse(keywords)
    }

    /// The settings for reading.
    pub fn reading(&self) -> ReadOptions {
        self.reading.options()
    }

    /// The selected surface, with the warnings of reading and of options that have no effect.
    pub fn select(&self, opened: Opened) -> Result<(Model, Vec<String>), harmesh::Error> {
        let mut warnings: Vec<_> = opened.warnings().iter().map(ToString::to_string).collect();
        warnings.extend(args::idle(&self.reading, &self.selection, opened.kind()));
        Ok((Model::new(opened, &self.selection.options())?, warnings))
    }
}

/// Parses the group `remesh` into what is done to the source, and a request for each result.
pub fn remeshing(keywords: &Keywords) -> Result<(Preparation, Vec<Request>)> {
    parse::<RemeshArgs>(keywords)?.job()
}

/// The warnings that `remesh` gives of a result.
pub fn warnings_of(result: &RemeshedModel) -> Vec<String> {
    remesh::warnings_of(result)
}

/// Parses the group `output`. Remeshing must know it too, as [`Preparation::writing`].
pub fn writing(keywords: &Keywords) -> Result<WriteOptions> {
    Ok(parse::<Encoding>(keywords)?.options())
}

/// Parses the group `adapt`.
pub fn adapting(keywords: &Keywords) -> Result<AdaptOptions> {
    parse::<FlowArgs>(keywords)?.options()
}

/// Parses the group `convert` into the least part, the gap to weld and the resolution to bake at.
pub fn conversion(keywords: &Keywords) -> Result<(Option<Length>, Option<Length>, Option<usize>)> {
    let Changes { min_part, weld, resolution } = parse(keywords)?;
    Ok((min_part, weld, resolution.map(usize::from)))
}

/// What a command would say of a result.
pub struct Figures(Summary);

impl Figures {
    /// As `remesh` gives them.
    pub fn of_remeshed(source: &Model, result: &RemeshedModel) -> Self {
        let mut summary = Summary::new("remeshed".into());
        remesh::describe(Some(source), result, &mut summary);
        summary.repairs("repaired", &result.details.repairs);
        summary.note(&[source.notes(), &result.notes].concat());
        Self(summary)
    }

    /// With the `bytes` of the files that the source was read from, if it was.
    #[must_use]
    pub fn read_from(mut self, bytes: Option<u64>) -> Self {
        bytes.into_iter().for_each(|bytes| self.0.put_before("bytes", bytes));
        self
    }

    /// As `adapt` gives them.
    pub fn of_adapted(result: &AdaptedModel) -> Self {
        let mut summary = Summary::new("adapted".into());
        adapt::describe(&result.details, &mut summary);
        summary.note(&result.notes);
        Self(summary)
    }

    /// As `compare` gives them.
    pub fn of_comparison(found: &Comparison) -> Self {
        let mut summary = Summary::new("compared".into());
        compare::describe(found, &mut summary);
        Self(summary)
    }

    /// The object of `--json`.
    pub fn to_json(&self, warnings: Vec<String>) -> String {
        self.0.to_json(warnings).to_string()
    }

    /// The summary for a terminal.
    pub fn to_text(&self) -> String {
        self.0.to_text()
    }

    /// The HTML of `page`, with these figures on it.
    pub fn to_html(&self, page: Report) -> String {
        self.0.annotate(page).to_html()
    }
}
