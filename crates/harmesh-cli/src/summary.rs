//! What a command found or did, kept once for the terminal, for `--json` and for the report.

use std::borrow::Cow;
use std::time::Instant;

use harmesh::measure::{Defects, Distances, Quality, Topology};
use harmesh::mesh::Repairs;
use harmesh::remesh::Removed;
use harmesh::report::Report;
use harmesh::{Mesh, Note};
use serde_json::{Map, Value, json};

use crate::destination::Destination;
use crate::origin::Read;
use crate::text::{count, length, number, printable, significant, table};

/// A labelled figure, and what it was before if it has changed.
pub(crate) struct Row {
    pub(crate) label: Cow<'static, str>,
    pub(crate) before: Option<String>,
    pub(crate) now: String,
}

pub(crate) struct Summary {
    pub(crate) headline: String,
    pub(crate) rows: Vec<Row>,
    /// What was chosen on the user's behalf.
    pub(crate) notes: Vec<String>,
    pub(crate) read: Read,
    json: Map<String, Value>,
    before: Map<String, Value>,
    started: Instant,
}

/// A count's key in JSON; with spaces for underscores it is also its name in text.
type Count = (&'static str, usize);

impl Summary {
    /// An empty summary, whose clock starts now.
    pub(crate) fn new(headline: String) -> Self {
        let (json, before) = Default::default();
        Self {
            headline,
            rows: Vec::new(),
            notes: Vec::new(),
            read: Read::default(),
            json,
            before,
            started: Instant::now(),
        }
    }

    /// Sets a key of the JSON object.
    pub(crate) fn put(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    /// Adds a line of text.
    pub(crate) fn row(&mut self, label: impl Into<Cow<'static, str>>, now: impl Into<String>) {
        self.rows.push(Row { label: label.into(), before: None, now: now.into() });
    }

    /// Adds a count under the same name in text and JSON.
    pub(crate) fn count(&mut self, name: &'static str, before: Option<usize>, now: usize) {
        self.put_both(name, before, now);
        self.rows.push(Row { label: name.into(), before: before.map(count), now: count(now) });
    }

    pub(crate) fn size(&mut self, before: Option<&Mesh>, now: &Mesh) {
        self.count("vertices", before.map(|mesh| mesh.positions().len()), now.positions().len());
        self.count("faces", before.map(|mesh| mesh.faces().len()), now.faces().len());
    }

    /// Adds the size of the files that were `written` to `output`, beside that of those read.
    pub(crate) fn bytes(&mut self, written: u64, output: &Destination) {
        let Read { bytes, compression, .. } = self.read;
        self.count("bytes", bytes.map(|bytes| bytes as usize), written as usize);
        if let Some(codec) =
            compression.filter(|_| bytes < Some(written) && output.could_compress())
        {
            self.notes.push(format!(
                "the input was compressed, and has grown; --compress {codec} would keep it small"
            ));
        }
    }

    pub(crate) fn volume(&mut self, before: Option<f64>, now: f64) {
        self.put_both("volume", before, now);
        self.change("volume", before.as_ref(), &now, |&volume| significant(volume, 5));
    }

    /// Sets a key of the JSON object's `before`.
    pub(crate) fn put_before(&mut self, key: &str, value: impl Into<Value>) {
        self.before.insert(key.into(), value.into());
    }

    /// The size of a source that has several results.
    pub(crate) fn size_before(&mut self, source: &Mesh) {
        let (vertices, faces) = (source.positions().len(), source.faces().len());
        self.before.extend([("vertices".into(), vertices.into()), ("faces".into(), faces.into())]);
        self.row("source", format!("{} vertices, {} faces", count(vertices), count(faces)));
    }

    /// Adds what the library chose, each with the option that chooses otherwise.
    pub(crate) fn note(&mut self, notes: &[Note]) {
        for note in notes {
            let advice = match note {
                Note::Level { .. } => "; --level sets another".into(),
                Note::Degrees { cell_size } => {
                    format!(
                        "; --cell-size {} gives a mesh in metres",
                        cell_size.map(number).join(",")
                    )
                }
                Note::DefaultBase(_) => "; --base sets another".into(),
                Note::DefaultRectangle => "; --bounds sets another rectangle".into(),
                Note::Labels(2..) => "; --label chooses some, and --label all parts them".into(),
                Note::DefaultTolerance(_) | Note::VoxelTolerance(_) => {
                    "; --vertices or --tolerance sets one".into()
                }
                _ => String::new(),
            };
            let text = format!("{note}{advice}");
            if !self.notes.contains(&text) {
                self.notes.push(text);
            }
        }
    }

    /// Adds the distances to a source, in model units and in percent of `diagonal`.
    pub(crate) fn errors(&mut self, before: Option<&Distances>, now: &Distances, diagonal: f64) {
        self.put("diagonal", diagonal);
        self.put_both("rms", before.map(|error| error.rms), now.rms);
        self.put_both("mean", before.map(|error| error.mean), now.mean);
        self.put_both("hausdorff", before.map(|error| error.hausdorff), now.hausdorff);
        self.put_both("hausdorff_is_bound", before.map(|error| error.bounded), now.bounded);
        self.put_both(
            "normal_degrees",
            before.map(|error| error.normal_degrees),
            now.normal_degrees,
        );
        self.change("RMS error", before, now, |error| length(error.rms, diagonal));
        self.change("largest error", before, now, |error| {
            let sign = if error.bounded { "≤" } else { "≈" };
            format!("{sign} {}", length(error.hausdorff, diagonal))
        });
        self.change("normal error", before, now, |error| format!("{:.2}°", error.normal_degrees));
    }

    /// Adds a number that has changed, under a label in text and a key in JSON.
    pub(crate) fn measure(&mut self, [label, key]: [&'static str; 2], before: f64, now: f64) {
        self.put_both(key, Some(before), now);
        self.change(label, Some(&before), &now, |&value| number(value));
    }

    pub(crate) fn iterations(&mut self, iterations: usize, converged: bool) {
        self.put("iterations", iterations);
        self.put("converged", converged);
        let end = if converged { "converged" } else { "stopped by --iterations" };
        self.row("iterations", format!("{iterations}, {end}"));
    }

    pub(crate) fn quality(&mut self, quality: &Quality) {
        let Quality { min_angle, max_angle, mean_min_angle, slivers, .. } = *quality;
        let angles = json!({"min_angle": min_angle, "max_angle": max_angle,
            "mean_min_angle": mean_min_angle, "slivers": slivers});
        self.put("quality", angles);
        self.row("angles", format!("{min_angle:.1}° to {max_angle:.1}°"));
        self.row("slivers under 5°", count(slivers));
    }

    pub(crate) fn topology(&mut self, mesh: &Mesh) {
        let Topology { euler_characteristic, components, boundary_loops, genus, .. } =
            Topology::of(mesh);
        let topology = json!({"euler_characteristic": euler_characteristic,
            "components": components, "boundary_loops": boundary_loops, "genus": genus});
        self.put("topology", topology);
        self.row("components", count(components));
        self.row("boundary loops", count(boundary_loops));
        self.row("genus", genus.map_or("undefined".into(), count));
    }

    pub(crate) fn repairs(&mut self, label: &'static str, repairs: &Repairs) {
        // Programs compare this object whole, so the counts for cracks are in it only if there were any.
        let [exact @ .., welded, junctions] = repair_counts(repairs);
        let cracks = if welded.1 + junctions.1 > 0 { &[welded, junctions][..] } else { &[] };
        if let Some(text) = self.counts("repairs", &[&exact, cracks].concat()) {
            self.row(label, text);
        }
    }

    pub(crate) fn removed(&mut self, &Removed { parts, holes, handles, .. }: &Removed) {
        let text =
            self.counts("removed", &[("parts", parts), ("holes", holes), ("handles", handles)]);
        self.row("removed", text.unwrap_or("nothing".into()));
    }

    pub(crate) fn solid(&mut self, changes: &harmesh::solid::SolidChanges) {
        let counts = serde_json::json!({
            "closed_holes": changes.closed_holes,
            "thickened_sheets": changes.thickened_sheets,
            "turned_parts": changes.turned_parts,
            "joined_parts": changes.joined_parts,
            "dropped_parts": changes.dropped_parts,
        });
        self.put("solid", counts);
        self.row("solid", changes.to_string());
    }

    pub(crate) fn defects(&mut self, defects: &Defects) {
        let others = [
            ("collinear_faces", defects.collinear_faces),
            ("non_manifold_edges", defects.non_manifold_edges),
            ("non_manifold_vertices", defects.non_manifold_vertices),
            ("crossing_faces", defects.crossing_faces),
            ("inward_shells", defects.inward_shells),
            ("one_sided_shells", defects.one_sided_shells),
        ];
        // Cracks of some width are not looked for here, so a count of 0 would mislead.
        let [exact @ .., _, _] = repair_counts(&defects.repairs);
        let text = self.counts("defects", &[&exact[..], &others].concat());
        self.row("defects", text.unwrap_or("none".into()));
    }

    /// Adds the time since the summary was made.
    pub(crate) fn stop_clock(&mut self) {
        let seconds = self.started.elapsed().as_secs_f64();
        self.put("seconds", seconds);
        self.row("time", format!("{} s", number(seconds)));
    }

    pub(crate) fn to_text(&self) -> String {
        let cells = |Row { label, before, now }: &Row| match before {
            Some(before) => vec![label.to_string(), before.clone(), format!("→   {now}")],
            None => vec![label.to_string(), now.clone()],
        };
        let rows: Vec<_> = self.rows.iter().map(cells).collect();
        let notes = self.notes.iter().map(|note| format!("  note: {}\n", printable(note)));
        format!(
            "{}\n{}{}",
            printable(&self.headline),
            table("  ", &rows),
            notes.collect::<String>()
        )
    }

    pub(crate) fn to_json(&self, warnings: Vec<String>) -> Value {
        let mut all = self.json.clone();
        if !self.before.is_empty() {
            all.insert("before".into(), self.before.clone().into());
        }
        all.insert("notes".into(), self.notes.clone().into());
        all.insert("warnings".into(), warnings.into());
        all.into()
    }

    /// Puts the rows and the notes on a report.
    pub(crate) fn annotate(&self, page: Report) -> Report {
        let page = self.rows.iter().fold(page, |page, Row { label, before, now }| {
            page.figure(label.as_ref(), before.clone().unwrap_or_default(), now)
        });
        self.notes.iter().fold(page, Report::note)
    }

    /// The keys that were put, for a place in another summary.
    pub(crate) fn into_figures(self) -> Value {
        self.json.into()
    }

    fn put_both<T: Into<Value>>(&mut self, key: &str, before: Option<T>, now: T) {
        self.before.extend(before.map(|before| (key.into(), before.into())));
        self.put(key, now);
    }

    fn change<T>(
        &mut self,
        label: &'static str,
        before: Option<&T>,
        now: &T,
        show: impl Fn(&T) -> String,
    ) {
        self.rows.push(Row { label: label.into(), before: before.map(&show), now: show(now) });
    }

    /// Puts every count into the JSON object, and lists those that are not zero.
    fn counts(&mut self, key: &str, counts: &[Count]) -> Option<String> {
        self.put(key, counts.iter().copied().collect::<Value>());
        let listed: Vec<String> = (counts.iter().filter(|(_, found)| *found > 0))
            .map(|(name, found)| {
                let name = name.replace("non_", "non-").replace("one_", "one-");
                format!("{}: {}", name.replace("t_j", "T-j").replace('_', " "), count(*found))
            })
            .collect();
        (!listed.is_empty()).then(|| listed.join(", "))
    }
}

fn repair_counts(repairs: &Repairs) -> [Count; 7] {
    [
        ("unused_vertices", repairs.unused_vertices),
        ("duplicate_vertices", repairs.duplicate_vertices),
        ("collapsed_faces", repairs.collapsed_faces),
        ("duplicate_faces", repairs.duplicate_faces),
        ("reversed_faces", repairs.reversed_faces),
        ("welded_vertices", repairs.welded_vertices),
        ("t_junctions", repairs.t_junctions),
    ]
}
