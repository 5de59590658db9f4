// Fills the page from its data and wires up the controls.

const $ = (selector) => document.querySelector(selector);
const data = JSON.parse($("#data").textContent);
const allFrames = data.panes.flatMap((pane) => pane.frames);

const QUANTITIES = [
  {
    key: "SignedError", name: "Signed error", logarithmic: false,
    meaning: "Model units: blue inside or below, red outside or above",
    ramp: [[30, 80, 170], [115, 170, 225], [246, 245, 242], [240, 150, 105], [180, 30, 40]],
  },
  {
    key: "Density", name: "Curvature per face", logarithmic: true,
    meaning: "Brown wants more faces here, teal could do with fewer",
    ramp: [[10, 110, 105], [115, 195, 180], [246, 245, 238], [225, 180, 100], [150, 85, 15]],
  },
  {
    key: "AspectRatio", name: "Aspect ratio", logarithmic: true,
    meaning: "1 is equilateral",
    ramp: [[250, 248, 225], [250, 210, 120], [240, 135, 85], [190, 60, 115], [90, 35, 130]],
  },
].filter(({ key }) => allFrames.some((frame) => frame.colorings[key]));

// One range serves both panes and every frame, so that equal colours mean equal values.
for (const quantity of QUANTITIES) {
  const ranges = data.panes.map((pane) => pane.frames.findLast((frame) => frame.colorings[quantity.key]))
    .filter(Boolean).map((frame) => frame.colorings[quantity.key].range);
  quantity.range = [Math.min(...ranges.map(([low]) => low)), Math.max(...ranges.map(([, high]) => high))];
}

// A mesh's own look is offered beside the quantities, and opens first if it has any colour.
const LOOK = allFrames.some((frame) => frame.look) ? [{ name: "Appearance", isLook: true }] : [];
const opensOnLook = allFrames.some(({ look }) => look?.colors || (look?.uvs && data.palette.images.length));

function enclose(frames) {
  const min = [0, 1, 2].map((k) => Math.min(...frames.map((frame) => frame.min[k])));
  const max = [0, 1, 2].map((k) => Math.max(...frames.map((frame) => frame.max[k])));
  const center = min.map((x, k) => (x + max[k]) / 2);
  const reach = (frame) => frame.radius + Math.hypot(...center.map((x, k) => (frame.min[k] + frame.max[k]) / 2 - x));
  return { center, radius: Math.max(0, ...frames.map(reach)) || 1 };
}

function fillText() {
  document.title = `${data.title} · harmesh`;
  $("#title").textContent = data.title;
  $("#command").textContent = data.command;
  const head = add($("thead"), "tr");
  const used = (_, column) => data.figures.some((cells) => cells[column]);
  for (const name of ["", ...data.panes.map((pane) => pane.title)].filter(used)) add(head, "th", {}, name);
  for (const cells of data.figures) {
    const row = add($("tbody"), "tr");
    for (const cell of cells.filter(used)) add(row, "td", {}, cell);
  }
  for (const note of data.notes) add($("#notes"), "li", {}, note);
}

function showLegend(quantity) {
  $("#legend").style.visibility = quantity?.ramp ? "visible" : "hidden";
  if (!quantity?.ramp) return;
  const [low, high] = quantity.range;
  $("#meaning").textContent = quantity.meaning;
  $("#ramp").style.background = `linear-gradient(to right, ${quantity.ramp.map((color) => `rgb(${color})`)})`;
  $("#ticks").replaceChildren();
  for (const tick of [low, quantity.logarithmic ? Math.sqrt(low * high) : 0, high]) add($("#ticks"), "span", {}, short(tick));
}

document.body.ariaBusy = "true";
fillText();
const cursors = data.charts.map((chart) => lineChart($("#charts"), chart));
for (const bins of data.histograms) histogram($("#charts"), bins, data.panes.map((pane) => pane.title));
for (const { frames } of data.panes) frames.forEach((frame, k) => frame.faces ??= frames[k - 1].faces);

const figures = [...document.querySelectorAll("figure")], viewers = [];
const camera = new Camera(redraw), slider = $("#slider");
const images = decodeImages(data.palette.images, () => { document.body.ariaBusy = "false"; redraw(); });
const view = {
  scene: enclose(allFrames.filter((frame) => frame.faceCount)), camera,
  quantity: opensOnLook ? LOOK[0] : QUANTITIES[0], wireframe: !opensOnLook, relief: true,
};
const longest = data.panes[1].frames.length > 1 ? data.panes[1].frames : data.panes[0].frames;
let request = 0, playing = null;

function draw() {
  const moment = Number(slider.value), { iteration, name } = longest[moment];
  $("#moment").textContent = name ?? (iteration === null ? `Frame ${moment + 1}` : `Iteration ${iteration}`);
  for (const moveTo of cursors) moveTo(iteration);
  showLegend(view.quantity);
  $("#relief").disabled = !view.quantity?.isLook;
  for (const [side, { title, frames }] of data.panes.entries()) {
    const frame = frames[Math.min(moment, frames.length - 1)], canvas = figures[side].querySelector("canvas");
    figures[side].querySelector("b").textContent = canvas.ariaLabel = title;
    figures[side].querySelector("span").textContent = frame.caption;
    const lists = data.palette.materials[side], materials = lists[Math.min(moment, lists.length - 1)] ?? [];
    try {
      (viewers[side] ??= new Viewer(canvas)).draw(frame, view, { materials, images });
    } catch (error) {
      Object.assign($("#problem"), { hidden: false, textContent: `The meshes cannot be shown: ${error.message}` });
    }
  }
}

// All changes between two frames of the screen are drawn once.
function redraw() {
  cancelAnimationFrame(request);
  request = requestAnimationFrame(draw);
}

function play(on) {
  clearInterval(playing);
  playing = on ? setInterval(() => {
    slider.stepUp();
    redraw();
    if (slider.value === slider.max) play(false);
  }, 160) : null;
  $("#play").textContent = on ? "Pause" : "Play";
}

for (const quantity of [undefined, ...QUANTITIES, ...LOOK]) {
  const label = add($("#colorings"), "label", {}, quantity?.name ?? "Plain");
  const input = add(label, "input", { type: "radio", name: "coloring" });
  input.checked = quantity === view.quantity;
  input.onchange = () => { view.quantity = quantity; redraw(); };
}
$("#wireframe").checked = view.wireframe;
$("#wireframe").onchange = ({ target }) => { view.wireframe = target.checked; redraw(); };
$("#relief").parentElement.hidden = !data.palette.materials.flat(2).some(({ normalMap }) => normalMap);
$("#relief").onchange = ({ target }) => { view.relief = target.checked; redraw(); };
$("#z-up").checked = camera.zUp = data.zUp;
$("#z-up").onchange = ({ target }) => { camera.zUp = target.checked; camera.reset(); };
$("#reset").onclick = () => camera.reset();

$("#timeline").hidden = longest.length < 2;
slider.value = slider.max = longest.length - 1;
if (longest[0].name) [slider.value, slider.ariaLabel, $("#play").hidden] = [0, "Level", true];
slider.oninput = () => { play(false); redraw(); };
$("#play").onclick = () => {
  if (!playing && slider.value === slider.max) slider.value = 0;
  play(!playing);
  redraw();
};

for (const canvas of document.querySelectorAll("canvas")) camera.follow(canvas);
addEventListener("resize", redraw);
camera.reset();
draw();
