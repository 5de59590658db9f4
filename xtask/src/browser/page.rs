//! What a reader does with an open report, and what must then happen.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::chromium::Chromium;

/// Waits for the page to finish drawing, then gives each canvas's checksum and covered share.
const PICTURES: &str = "(async () => {
    while (document.body.ariaBusy === 'true') await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return [...document.querySelectorAll('canvas')].map((canvas) => {
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
        copy.drawImage(canvas, 0, 0);
        const pixels = new Uint32Array(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
        const checksum = pixels.reduce((sum, pixel) => (Math.imul(sum, 31) + pixel) | 0, 0);
        return [checksum, pixels.filter(Boolean).length / pixels.length];
    });
})()";

/// For each canvas and each of red, green and blue, the share and the mean depth of its pixels.
const HUES: &str = "[...document.querySelectorAll('canvas')].map(({width, height}, side) => {
    const copy = new OffscreenCanvas(width, height).getContext('2d');
    copy.drawImage(document.querySelectorAll('canvas')[side], 0, 0);
    const {data} = copy.getImageData(0, 0, width, height);
    return [0, 1, 2].map((k) => {
        let count = 0, depths = 0;
        for (let at = 0; at < data.length; at += 4) {
            if (data[at + k] > 60 + data[at + (k + 1) % 3] + data[at + (k + 2) % 3]) [count, depths] = [count + 1, depths + at / data.length];
        }
        return [count / width / height, depths / (count || 1)];
    });
})";

/// The mean difference between the two canvases' green where both are opaque, in levels of 255.
const MISMATCH: &str = "(() => {
    const canvases = [...document.querySelectorAll('canvas')], [{width, height}] = canvases;
    const [left, right] = canvases.map((canvas) => {
        const copy = new OffscreenCanvas(width, height).getContext('2d');
        copy.drawImage(canvas, 0, 0);
        return copy.getImageData(0, 0, width, height).data;
    });
    let sum = 0, count = 0;
    for (let at = 0; at < left.length; at += 4) {
        if (left[at + 3] + right[at + 3] === 510) [sum, count] = [sum + Math.abs(left[at + 1] - right[at + 1]), count + 1];
    }
    return sum / count;
})()";

/// The pixels of a pane that are plainly of one primary colour.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hue {
    pub(super) share: f64,
    /// How far down they are on average, from 0 to 1.
    pub(super) depth: f64,
}

pub(super) struct Page<'a>(pub(super) &'a mut Chromium);

impl Page<'_> {
    /// Each pane's checksum. Fails if a pane is blank or the page shows a problem.
    pub(super) fn pictures(&mut self) -> Result<[i32; 2]> {
        let panes: [(i32, f64); 2] = serde_json::from_value(self.0.evaluate(PICTURES)?)?;
        let problem = self.text("#problem")?;
        ensure!(problem.is_empty(), "the page says: {problem}");
        ensure!(panes.iter().all(|&(_, covered)| covered > 0.05), "a canvas is blank: {panes:?}");
        Ok(panes.map(|(checksum, _)| checksum))
    }

    /// Red, green and blue in each pane.
    pub(super) fn hues(&mut self) -> Result<[[Hue; 3]; 2]> {
        let panes: [[(f64, f64); 3]; 2] = serde_json::from_value(self.0.evaluate(HUES)?)?;
        Ok(panes.map(|hues| hues.map(|(share, depth)| Hue { share, depth })))
    }

    /// How differently the two panes are shaded, in levels of 255.
    pub(super) fn mismatch(&mut self) -> Result<f64> {
        Ok(serde_json::from_value(self.0.evaluate(MISMATCH)?)?)
    }

    pub(super) fn text(&mut self, selector: &str) -> Result<String> {
        let text = self.0.evaluate(&format!("document.querySelector('{selector}').textContent"))?;
        Ok(serde_json::from_value(text)?)
    }

    /// The cells of the row of figures that is called `name`; none if there is no such row.
    pub(super) fn row(&mut self, name: &str) -> Result<Vec<String>> {
        let rows = "[...document.querySelectorAll('tbody tr')]\
            .map((row) => [...row.cells].map((cell) => cell.textContent))";
        let rows: Vec<Vec<String>> = serde_json::from_value(self.0.evaluate(rows)?)?;
        Ok(rows.iter().find(|row| row[0] == name).map_or_else(Vec::new, |row| row[1..].to_vec()))
    }

    pub(super) fn count(&mut self, selector: &str) -> Result<Value> {
        self.0.evaluate(&format!("document.querySelectorAll('{selector}').length"))
    }

    /// Dragging or scrolling in one pane moves both, and the reset button undoes it.
    pub(super) fn cameras_are_linked(&mut self) -> Result<()> {
        let opening = self.pictures()?;
        let [x, y] = self.middle("canvas")?;
        self.press_and_release([x, y], [x + 60.0, y + 25.0])?;
        let turned = self.pictures()?;
        ensure!(both_differ(opening, turned), "dragging did not turn both panes");
        let wheel = json!({"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": -200});
        self.0.call("Input.dispatchMouseEvent", wheel)?;
        ensure!(both_differ(turned, self.pictures()?), "scrolling did not zoom both panes");
        ensure!(self.click("#reset")? == opening, "the view was not reset");
        Ok(())
    }

    /// Each colouring and each switch changes the picture, and the legend follows.
    pub(super) fn controls_work(&mut self) -> Result<()> {
        let opening = self.pictures()?;
        for switch in ["#wireframe", "#z-up"] {
            ensure!(both_differ(opening, self.click(switch)?), "{switch} changed nothing");
            ensure!(self.click(switch)? == opening, "{switch} did not switch back");
        }
        let (mut pictures, mut legends) = (Vec::new(), Vec::new());
        for choice in [1, 3, 4, 2] {
            let picture = self.click(&format!("#colorings label:nth-child({choice})"))?[1];
            ensure!(!pictures.contains(&picture), "colouring {choice} looks like another");
            pictures.push(picture);
            legends.push(self.text("#legend")?);
        }
        ensure!(legends.windows(2).all(|pair| pair[0] != pair[1]), "the legend did not follow");
        Ok(())
    }

    /// The slider moves only the right pane, and starts where the left one is.
    pub(super) fn slider_works(&mut self) -> Result<()> {
        let last = self.pictures()?;
        let middle = self.click("#slider")?;
        ensure!(middle[0] == last[0] && middle[1] != last[1], "the slider did not move the mesh");
        let [x, y] = self.middle("#slider")?;
        self.press_and_release([x, y], [0.0, y])?;
        self.pictures()?;
        ensure!(self.text("#moment")? == "Iteration 0", "the slider does not reach the start");
        self.click("#play")?;
        while self.text("#play")? != "Play" {
            self.pictures()?;
        }
        ensure!(self.pictures()? == last, "playing did not end on the result");
        Ok(())
    }

    pub(super) fn click(&mut self, selector: &str) -> Result<[i32; 2]> {
        let middle = self.middle(selector)?;
        self.press_and_release(middle, middle)?;
        self.pictures()
    }

    fn middle(&mut self, selector: &str) -> Result<[f64; 2]> {
        let middle = self.0.evaluate(&format!(
            "(({{x, y, width, height}}) => [x + width / 2, y + height / 2])\
             (document.querySelector('{selector}').getBoundingClientRect())"
        ))?;
        Ok(serde_json::from_value(middle)?)
    }

    fn press_and_release(&mut self, from: [f64; 2], to: [f64; 2]) -> Result<()> {
        for (kind, [x, y]) in [("mousePressed", from), ("mouseMoved", to), ("mouseReleased", to)] {
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.0.call("Input.dispatchMouseEvent", event)?;
        }
        Ok(())
    }
}

fn both_differ(a: [i32; 2], b: [i32; 2]) -> bool {
    a[0] != b[0] && a[1] != b[1]
}
