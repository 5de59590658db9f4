// Line charts and histograms, as SVG.

const PLOT = { width: 380, height: 190, left: 54, right: 366, top: 12, bottom: 166 };

// Text only ever enters the page through here or `textContent`, so it cannot become markup.
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function short(value) {
  const size = Math.abs(value), rounded = Number(value.toPrecision(3));
  return (size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

// A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `parts`.
function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(span / parts));
  return power * [1, 2, 5, 10].find((factor) => factor * power * parts >= span);
}

// A card with a key and axes. Returns the SVG and the maps from data to it.
function plot(parent, title, key, { range: [low, high], step, peak, unit = "" }) {
  const card = add(parent, "section", { class: "card padded" });
  add(card, "h2", {}, title);
  const keys = add(card, "div", { class: "key" });
  for (const [name, color] of key) {
    const entry = add(keys, "span");
    add(entry, "i", { style: `background: ${color}` });
    entry.append(name);
  }
  const svg = add(card, "svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": title });
  const rise = roundStep(peak || 1, 5), levels = Math.ceil((peak || 1) / rise);
  const x = (value) => PLOT.left + (PLOT.right - PLOT.left) * (value - low) / (high - low);
  const y = (value) => PLOT.bottom - (PLOT.bottom - PLOT.top) * value / (levels * rise);
  for (let level = 0; level <= levels; level++) {
    const at = y(level * rise);
    add(svg, "line", { class: "grid", x1: PLOT.left, x2: PLOT.right, y1: at, y2: at });
    add(svg, "text", { x: PLOT.left - 6, y: at + 4, "text-anchor": "end" }, short(level * rise) + unit);
  }
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) {
    add(svg, "text", { x: x(tick * step), y: PLOT.bottom + 17, "text-anchor": "middle" }, short(tick * step));
  }
  return { svg, x, y };
}

// Returns a function that moves the chart's cursor to an iteration.
function lineChart(parent, { title, lines }) {
  const colors = ["var(--accent)", "var(--second)", "var(--before)"];
  const most = (k) => lines.flatMap(([, points]) => points).reduce((top, point) => Math.max(top, point[k]), 0);
  const last = Math.max(1, most(0));
  const key = lines.map(([name], k) => [name, colors[k % colors.length]]);
  const { svg, x, y } = plot(parent, title, key, { range: [0, last], step: Math.max(1, roundStep(last, 7)), peak: most(1) });
  lines.forEach(([, points], k) => {
    const path = points.map(([iteration, value]) => `${x(iteration)},${y(value)}`).join(" ");
    add(svg, "polyline", { points: path, fill: "none", stroke: key[k][1], "stroke-width": 2, "stroke-linejoin": "round" });
  });
  const cursor = add(svg, "line", { class: "cursor", y1: PLOT.top, y2: PLOT.bottom, visibility: "hidden" });
  return (iteration) => {
    cursor.setAttribute("visibility", iteration === null ? "hidden" : "visible");
    cursor.setAttribute("transform", `translate(${x(Math.min(iteration ?? 0, last))})`);
  };
}

function histogram(parent, { title, range, shares }, names) {
  const sides = [0, 1].filter((side) => shares[side].some(Boolean));
  const colors = ["var(--before)", "var(--accent)"], span = range[1] - range[0];
  const axes = { range, step: span === 180 ? 30 : roundStep(span, 7), peak: 100 * Math.max(...shares.flat()), unit: "%" };
  const { svg, x, y } = plot(parent, title, sides.map((side) => [names[side], colors[side]]), axes);
  const bin = span / shares[0].length, width = (x(range[0] + bin) - x(range[0]) - 1) / sides.length;
  sides.forEach((side, slot) => shares[side].forEach((share, k) => {
    const from = range[0] + k * bin, top = y(100 * share);
    const bar = add(svg, "rect", { x: x(from) + slot * width, y: top, width, height: PLOT.bottom - top, fill: colors[side] });
    add(bar, "title", {}, `${names[side]}, ${short(from)} to ${short(from + bin)}: ${short(100 * share)}%`);
  }));
}

