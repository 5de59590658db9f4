//! One input and its output, or several inputs and `--out-dir`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use harmesh::io::{Kind, Registry};
use serde_json::{Value, json};

use crate::args::{Reading, Writing};
use crate::console::Console;
use crate::destination::Destination;
use crate::failure::{self, usage};
use crate::folder::{self, Found};
use crate::origin::Origin;
use crate::report::Reporting;
use crate::summary::Summary;

/// What a volume or a height map becomes under `--out-dir` without `--to`.
const DEFAULT_EXTENSION: &str = "ply";

pub(crate) const ALL_KINDS: &[Kind] = &[Kind::Scene, Kind::Grid, Kind::Terrain];

/// One input and where its result goes.
pub(crate) struct Job {
    pub(crate) input: Origin,
    pub(crate) output: Destination,
    /// Whether it was found in a folder, and is no input if another turns out to use it.
    may_be_companion: bool,
}

/// The jobs that a command line asks for.
pub(crate) struct Batch {
    jobs: Vec<Job>,
    folder: Option<PathBuf>,
}

impl Batch {
    /// Of a folder among the `paths`, the files that may hold one of `kinds` are taken.
    pub(crate) fn new(
        paths: &[PathBuf],
        kinds: &[Kind],
        reading: &Reading,
        writing: &Writing,
    ) -> Result<Self> {
        let job = |input: &Path, output: &Path, may_be_companion| Job {
            input: Origin::of(input),
            output: Destination::new(output, reading, writing),
            may_be_companion,
        };
        let mut jobs = Vec::new();
        match (&writing.out_dir, paths) {
            (None, [_, output]) if output.is_dir() => {
                let output = output.display();
                return Err(usage(format!("{output} is a folder; put --out-dir before it")));
            }
            (None, [input, _]) if input.is_dir() => {
                let input = input.display();
                return Err(usage(format!("{input} is a folder, whose results need --out-dir")));
            }
            (None, [input, output]) => jobs.push(job(input, output, false)),
            (None, [_]) => return Err(usage("name the output after the input, or give --out-dir")),
            (None, _) => return Err(usage("several inputs need --out-dir")),
            (Some(results), paths) => {
                for path in paths {
                    for (input, Found { relative, may_be_companion }) in
                        inputs(path, kinds, results)?
                    {
                        let output = results.join(output_name(&relative, writing));
                        jobs.push(job(&input, &output, may_be_companion));
                    }
                }
            }
        }
        // What the others use is known only once they have been read.
        jobs.sort_by_key(|job| job.may_be_companion);
        let mut taken = Taken::default();
        jobs.iter().filter(|job| !job.may_be_companion).try_for_each(|job| taken.claim(job))?;
        Ok(Self { jobs, folder: writing.out_dir.clone() })
    }

    /// Checks `--report`, which may lie in the folder, against the other `paths` on the command line.
    pub(crate) fn prepare(&self, reporting: &Reporting, paths: &[PathBuf]) -> Result<()> {
        if reporting.wanted() && self.jobs.len() > 1 {
            return Err(usage("--report shows one input; run the inputs one by one"));
        }
        self.make_folder()?;
        reporting.check(paths)
    }

    fn make_folder(&self) -> Result<()> {
        self.folder.as_deref().map_or(Ok(()), make_folder)
    }

    /// Does `work` for each job. Under `--out-dir` a failure is kept for the end.
    pub(crate) fn run(
        &self,
        console: &Console,
        mut work: impl FnMut(&Job, &mut Summary) -> Result<()>,
    ) -> Result<()> {
        if self.folder.is_none() {
            let result = self.jobs[0].run(&mut self.jobs[0].summary(), console, &mut work)?;
            return if console.wants_json() { console.print_json(&result) } else { Ok(()) };
        }
        self.make_folder()?;
        let (mut done, mut failed) = (Vec::new(), Vec::new());
        let (mut used, mut taken) = (HashSet::new(), Taken::default());
        for job in &self.jobs {
            if job.may_be_companion && job.input.canonical().is_some_and(|at| used.contains(&at)) {
                continue;
            }
            let mut summary = job.summary();
            let outcome = taken.claim(job).and_then(|()| {
                job.output.path().and_then(Path::parent).map_or(Ok(()), make_folder)?;
                failure::contain(|| job.run(&mut summary, console, &mut work))
            });
            used.extend(summary.read.companions);
            match outcome {
                Ok(result) => done.push(result),
                Err(error) => {
                    console.take_warnings();
                    failed.push((job.input.to_string(), error));
                }
            }
        }
        failed.iter().for_each(|(_, error)| console.error(error));
        let printed = if console.wants_json() {
            let entry =
                |(input, error): &(_, _)| json!({"input": input, "error": format!("{error:#}")});
            console.print_json(
                &json!({"done": done, "failed": failed.iter().map(entry).collect::<Value>()}),
            )
        } else {
            Ok(())
        };
        ensure!(
            failed.is_empty(),
            "{} of {} inputs failed",
            failed.len(),
            failed.len() + done.len()
        );
        printed
    }
}

impl Job {
    fn summary(&self) -> Summary {
        let mut summary = Summary::new(format!("{} → {}", self.input, self.output));
        summary.put("input", self.input.to_string());
        summary.put("output", self.output.to_string());
        summary
    }

    fn run(
        &self,
        summary: &mut Summary,
        console: &Console,
        work: &mut impl FnMut(&Self, &mut Summary) -> Result<()>,
    ) -> Result<Value> {
        work(self, summary)?;
        // The file is written: that nobody reads the summary is no failure of the job.
        match console.summarize(summary, self.output.path().is_none()) {
            Err(error) if !failure::is_closed_pipe(&error) => Err(error),
            _ => Ok(summary.to_json(console.take_warnings())),
        }
    }
}

/// For each output so far, its input.
#[derive(Default)]
struct Taken<'a>(HashMap<Option<&'a Path>, &'a Origin>);

impl<'a> Taken<'a> {
    fn claim(&mut self, Job { input, output, .. }: &'a Job) -> Result<()> {
        self.0.insert(output.path(), input).map_or(Ok(()), |other| {
            Err(usage(format!("{other} and {input} would both be written to {output}")))
        })
    }
}

fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())
}

/// The files that `path` stands for, each with its place under `--out-dir`.
fn inputs(path: &Path, kinds: &[Kind], results: &Path) -> Result<Vec<(PathBuf, Found)>> {
    if path.is_dir() {
        let found = folder::inputs(path, kinds, results)?;
        ensure!(!found.is_empty(), "{}: no file there has a format that fits", path.display());
        return Ok(found.into_iter().map(|found| (path.join(&found.relative), found)).collect());
    }
    let Some(name) = path.file_name().filter(|_| Origin::of(path).is_file()) else {
        return Err(usage(format!("--out-dir takes files, which `{}` is not", path.display())));
    };
    Ok(vec![(path.into(), Found { relative: name.into(), may_be_companion: false })])
}

/// The input's own name, with the extension of `--to` or of a format that holds a mesh.
fn output_name(name: &Path, writing: &Writing) -> PathBuf {
    let registry = Registry::new();
    let own = folder::named_by(&registry, name);
    let extension = match &writing.to {
        Some(to) => {
            let extensions =
                registry.find(to).map(|format| format.extensions()).unwrap_or_default();
            let asked = extensions
                .iter()
                .find(|known| known.eq_ignore_ascii_case(to.trim_start_matches('.')));
            asked.or(extensions.first()).copied().unwrap_or(DEFAULT_EXTENSION)
        }
        None if own.as_ref().is_some_and(|(format, _)| format.writes().contains(&Kind::Scene)) => {
            return name.into();
        }
        None => DEFAULT_EXTENSION,
    };
    let has_two_parts = own.is_some_and(|(_, extension)| extension.contains('.'));
    let name = if has_two_parts { name.with_extension("") } else { name.into() };
    name.with_extension(extension)
}
