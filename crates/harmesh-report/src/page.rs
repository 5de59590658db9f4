//! The report and its HTML.

use std::ops::Range;

use harmesh_mesh::Paint;
use serde::Serialize;

use crate::Pane;
use crate::charts::{Chart, Histogram};
use crate::material::{Material, Palette};

const HEAD: &str = concat!(
    include_str!("../assets/head.html"),
    "<style>\n",
    include_str!("../assets/style.css"),
    "</style>\n",
    include_str!("../assets/body.html"),
    "<script id=\"data\" type=\"application/json\">",
);

const TAIL: &str = concat!(
    "</script>\n<script type=\"module\">\n",
    include_str!("../assets/unpack.js"),
    include_str!("../assets/camera.js"),
    include_str!("../assets/viewer.js"),
    include_str!("../assets/look.js"),
    include_str!("../assets/charts.js"),
    include_str!("../assets/page.js"),
    "</script>\n</html>\n",
);

/// Two panes side by side, and what is said about them. All text is shown as text, never as markup.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    title: String,
    command: String,
    z_up: bool,
    panes: [Pane; 2],
    palette: Palette,
    figures: Vec<[String; 3]>,
    notes: Vec<String>,
    charts: Vec<Chart>,
    histograms: Vec<Histogram>,
}

impl Report {
    /// A report with `before` on the left and `after` on the right.
    pub fn new(title: impl Into<String>, before: Pane, after: Pane) -> Self {
        Self {
            title: title.into(),
            command: String::new(),
            z_up: false,
            panes: [before, after],
            palette: Palette::default(),
            figures: Vec::new(),
            notes: Vec::new(),
            charts: Vec::new(),
            histograms: Vec::new(),
        }
    }

    /// Shows the command that made the result.
    pub fn command(self, command: impl Into<String>) -> Self {
        Self { command: command.into(), ..self }
    }

    /// Opens the view with z pointing up instead of y.
    pub fn z_up(self, z_up: bool) -> Self {
        Self { z_up, ..self }
    }

    /// Gives each pane what the values of its meshes' `Role::Material` attribute stand for: a paint,
    /// and in place of its texture an image file that a browser can decode.
    pub fn materials(
        self,
        before: &[(Paint, Option<&[u8]>)],
        after: &[(Paint, Option<&[u8]>)],
    ) -> Self {
        let [before, after] = [before, after].map(|all| {
            [all.iter().map(|(paint, image)| Material::new(paint.clone(), *image)).collect()]
        });
        self.materials_by_frame(&before, &after)
    }

    /// Like [`materials`](Self::materials), with normal maps, and with a list for each frame of a
    /// pane. The last list also serves any further frames.
    pub fn materials_by_frame(self, before: &[Vec<Material>], after: &[Vec<Material>]) -> Self {
        Self { palette: Palette::new([before, after]), ..self }
    }

    /// Adds a row to the table of figures; either value may be empty.
    pub fn figure(
        mut self,
        name: impl Into<String>,
        before: impl Into<String>,
        after: impl Into<String>,
    ) -> Self {
        self.figures.push([name.into(), before.into(), after.into()]);
        self
    }

    /// Adds a remark under the figures.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds a line of values by iteration to the chart called `title`, which is made if need be.
    pub fn line(
        mut self,
        title: &str,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let points = points.into_iter().filter(|(_, value)| value.is_finite()).collect();
        match self.charts.iter_mut().find(|chart| chart.title == title) {
            Some(chart) => chart.lines.push((name.into(), points)),
            None => {
                self.charts.push(Chart { title: title.into(), lines: vec![(name.into(), points)] })
            }
        }
        self
    }

    /// Adds a histogram of each pane's values. Those beyond `range` count at its ends.
    pub fn histogram(
        mut self,
        title: impl Into<String>,
        range: Range<f64>,
        before: &[f64],
        after: &[f64],
    ) -> Self {
        self.histograms.push(Histogram::new(title.into(), range, [before, after]));
        self
    }

    /// The whole page.
    pub fn to_html(&self) -> String {
        let data = serde_json::to_string(self).expect("the report's maps have text keys");
        // Without a `<`, no name can end the script element or open a comment in it.
        [HEAD, &data.replace('<', "\\u003c"), TAIL].concat()
    }
}

#[cfg(test)]
mod tests {
    use harmesh_mesh::Mesh;

    use super::*;
    use crate::Frame;

    #[test]
    fn markup_in_a_name_stays_text() {
        let name = "</script><!--<b>.obj";
        let pane = Pane::new(name, Frame::new(name, &Mesh::default()));
        let html = Report::new(name, pane.clone(), pane).note(name).to_html();
        let data = html.strip_prefix(HEAD).unwrap().strip_suffix(TAIL).unwrap();
        assert!(!data.contains('<'));
        assert_eq!(serde_json::from_str::<serde_json::Value>(data).unwrap()["title"], name);
    }
}
