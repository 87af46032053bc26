"use strict";
// A 3D view in SVG: outlines in parallel projection, painted from back to front. scene.py makes its data.

const WIDE = 560;
const HIGH = 400;
const HOME = { turn: -0.55, tilt: 0.45, zoom: 1 };
const STEP = Math.PI / 18;
const LINE = 19;
const MOST_LABELS = 16;
const ruler = document.createElement("canvas").getContext("2d");

const add = (a, b, times = 1) => a.map((x, i) => x + times * b[i]);
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const clamp = (x, low, high) => Math.min(high, Math.max(low, x));
const trace = (points, closed = true) =>
  `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ")}${closed ? "Z" : ""}`;

function element(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

// The convex hull of points on the screen, by Andrew's monotone chain.
function hull(points) {
  const ordered = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const bend = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  return [ordered, [...ordered].reverse()].flatMap((run) => {
    const chain = [];
    for (const point of run) {
      while (chain.length > 1 && bend(chain.at(-2), chain.at(-1), point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  });
}

// The directions in space that run to the right, down, and toward the eye.
function screenAxes({ turn, tilt }) {
  const [c, s, up, rise] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  return [[c, -s, 0], [-s * rise, -c * rise, -up], [-s * up, -c * up, rise]];
}

class Viewer {
  constructor(section, scene, requirement) {
    Object.assign(this, { scene, requirement, lit: null }, HOME);
    const find = (selector) => section.querySelector(selector);
    [this.stage, this.choice, this.slider] = [".stage", "select", "input"].map(find);
    [this.output, this.said] = ["output", ".said"].map(find);
    this.keys = [...section.querySelectorAll(".key")];
    this.buttons = [...section.querySelectorAll("button[data-feature]")];
    this.svg = element(this.stage, "svg", { viewBox: `0 0 ${WIDE} ${HIGH}`, "aria-hidden": "true" });
    this.listen();
    this.choose();
  }

  listen() {
    this.choice.addEventListener("change", () => this.choose());
    this.slider.addEventListener("input", () => this.draw());
    for (const button of this.buttons) button.addEventListener("click", () => this.light(button));
    let last = null;
    this.stage.addEventListener("pointerdown", (event) => {
      last = event;
      this.stage.setPointerCapture(event.pointerId);
    });
    this.stage.addEventListener("lostpointercapture", () => (last = null));
    this.stage.addEventListener("pointermove", (event) => {
      if (last) this.move((last.clientX - event.clientX) / 120, (event.clientY - last.clientY) / 120);
      last = last && event;
    });
    // The wheel scrolls the page until the view has been chosen.
    this.stage.addEventListener("wheel", (event) => {
      if (document.activeElement !== this.stage) return;
      event.preventDefault();
      this.move(0, 0, event.deltaY < 0 ? 1.1 : 1 / 1.1);
    });
    this.stage.addEventListener("keydown", (event) => {
      const moves = { ArrowLeft: [STEP, 0], ArrowRight: [-STEP, 0], ArrowUp: [0, -STEP], ArrowDown: [0, STEP] };
      Object.assign(moves, { "+": [0, 0, 1.2], "=": [0, 0, 1.2], "-": [0, 0, 1 / 1.2], Home: [0, 0] });
      if (!moves[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      if (event.key === "Home") Object.assign(this, HOME);
      this.move(...moves[event.key]);
    });
  }

  move(turn, tilt, zoom = 1) {
    this.turn -= turn;
    this.tilt = clamp(this.tilt + tilt, -Math.PI / 2, Math.PI / 2);
    this.zoom = clamp(this.zoom * zoom, 0.4, 12);
    this.draw();
  }

  choose() {
    this.setup = this.scene.setups[this.choice.value];
    this.view = this.requirement.views[this.choice.value] ?? { moves: [], factor: 1 };
    this.shown = this.setup?.shown ?? this.scene.finished;
    this.slider.value = Math.log10(this.view.factor);
    this.slider.disabled = !this.view.moves.length && !this.view.zone?.length;
    const present = { nominal: 1, worst: this.view.moves.length, zone: this.view.zone?.length };
    Object.assign(present, { locator: this.setup?.locators.length, touch: this.view.touches?.length });
    for (const key of this.keys) key.hidden = !present[key.classList[1]];
    this.draw();
  }

  // A locator's error, or one of a feature that is not in this view, is shown in its own setup.
  light(button) {
    const again = button.getAttribute("aria-pressed") === "true";
    for (const other of this.buttons) other.setAttribute("aria-pressed", other === button && !again);
    const { feature, setup, line } = button.dataset;
    const locator = this.scene.setups[setup]?.locators.find((own) => own.line === +line);
    this.lit = again ? null : { feature: +feature, locator };
    this.said.textContent = again ? "" : `lit: ${this.scene.features[+feature].name}`;
    const elsewhere = locator || this.setup || !this.shown.includes(+feature);
    if (!again && elsewhere && setup !== undefined && this.choice.value !== setup) {
      this.choice.value = setup;
      this.choose();
    } else this.draw();
  }

  // The view turns about the middle of what it shows, at the size that fits when it is at home.
  // It zooms in on the feature that is lit or gauged.
  aim() {
    const points = this.shown.flatMap((number) => this.scene.features[number].loops.flat());
    const end = (pick) => [0, 1, 2].map((i) => points.reduce((best, own) => pick(best, own[i]), points[0]?.[i] ?? 0));
    const middle = add(end(Math.min), end(Math.max)).map((x) => x / 2);
    const reach = (axis) => points.reduce((most, own) => Math.max(most, Math.abs(dot(axis, add(own, middle, -1)))), 1e-3);
    const [across, down] = screenAxes(HOME).map(reach);
    const focus = this.scene.features[this.lit?.feature ?? this.requirement.gauged[0]]?.at ?? middle;
    this.axes = screenAxes(this);
    this.centre = add(middle, add(focus, middle, -1), Math.max(0, 1 - 1 / this.zoom));
    this.scale = this.zoom * Math.min((0.31 * WIDE) / across, (0.41 * HIGH) / down);
  }

  project(point) {
    const [x, y, depth] = this.axes.map((axis) => dot(axis, add(point, this.centre, -1)) * this.scale);
    return [WIDE / 2 + x, HIGH / 2 + y, depth];
  }

  solid(kind, loops, round, attributes = {}) {
    const flat = loops.map((loop) => loop.map((point) => this.project(point)));
    const group = element(this.svg, "g", { class: kind, ...attributes });
    const edges = flat.map((loop) => trace(loop)).join("");
    element(group, "path", { class: "skin", d: round ? trace(hull(flat.flat())) : edges });
    if (round) element(group, "path", { class: "edges", d: edges });
    return group;
  }

  // Where a point of a feature lies on the worst part.
  moved(move, point) {
    const arm = add(point, this.scene.features[move.feature].at, -1);
    return add(point, add(move.shift, cross(move.turn, arm)), this.factor);
  }

  drawNominal() {
    const depth = (number) => this.project(this.scene.features[number].at)[2];
    for (const number of [...this.shown].sort((a, b) => depth(a) - depth(b))) {
      const feature = this.scene.features[number];
      const away = feature.facing && dot(feature.facing, this.axes[2]) < 0;
      const lit = number === this.lit?.feature;
      const kind = ["feature", away && "away", this.setup?.made.includes(number) && "made", lit && "lit"];
      this.solid(kind.filter(Boolean).join(" "), feature.loops, feature.round, { "data-feature": number });
    }
  }

  drawWorst() {
    for (const { loops, offsets, round } of this.view.zone ?? []) {
      this.solid("zone", loops.map((loop, i) => loop.map((point, j) => add(point, offsets[i][j], this.factor))), round);
    }
    for (const move of this.view.moves) {
      const feature = this.scene.features[move.feature];
      const swell = (i, j) => this.factor * (Array.isArray(move.swell) ? move.swell[i][j] : move.swell);
      const loops = feature.loops.map((loop, i) =>
        loop.map((point, j) => add(this.moved(move, point), feature.normals[i][j], swell(i, j))),
      );
      const main = (this.setup?.made ?? this.requirement.gauged).includes(move.feature);
      const group = this.solid(main ? "worst main" : "worst", loops, feature.round, { "data-feature": move.feature });
      const ends = feature.axis?.map((end) => this.project(this.moved(move, end)));
      if (ends) element(group, "path", { class: "axis", d: trace(ends, false) });
    }
    for (const [number, point] of this.view.touches ?? []) {
      const move = this.view.moves.find((own) => own.feature === number);
      const [cx, cy] = this.project(move ? this.moved(move, point) : point);
      element(this.svg, "circle", { class: "touch", cx: cx.toFixed(1), cy: cy.toFixed(1), r: 4.5 });
    }
  }

  // A locator is a small cone with its tip on the part.
  drawLocators(labels) {
    const size = 17 / this.scale;
    for (const locator of this.setup?.locators ?? []) {
      const group = element(this.svg, "g", { class: locator === this.lit?.locator ? "locator lit" : "locator" });
      const feet = locator.points.map((point, i) => {
        const outward = locator.directions[i];
        const side = cross(outward, Math.abs(outward[0]) < 0.7 ? [1, 0, 0] : [0, 1, 0]);
        const [u, v] = [side, cross(outward, side)].map((x) => x.map((y) => (y * size * 0.4) / Math.hypot(...x)));
        const foot = add(point, outward, size);
        const rim = Array.from({ length: 12 }, (_, k) => add(add(foot, u, Math.cos(k / 1.91)), v, Math.sin(k / 1.91)));
        element(group, "path", { d: trace(hull([point, ...rim].map((own) => this.project(own)))) });
        return this.project(foot);
      });
      labels.push({ at: feet[0], outline: feet, inset: 0, text: locator.label, kind: "of-locator", rank: 1 });
    }
  }

  // Labels stand in a column on either side, as on a drawing. Where they are too many, the least important go.
  drawLabels(labels) {
    for (const number of this.shown) {
      const feature = this.scene.features[number];
      const datum = (!this.setup && this.requirement.datums[number]) || feature.datum;
      const chosen = (this.setup?.made ?? this.requirement.gauged).includes(number);
      const rank = number === this.lit?.feature ? 0 : chosen ? 1 : datum ? 2 : 3;
      const kind = ["of-lit", "of-chosen", "of-datum", "of-other"][rank];
      const at = this.project(feature.at);
      const outline = feature.loops.flat().map((point) => this.project(point));
      labels.push({ at, outline, inset: feature.loops.length > 1 ? 0 : 0.3, text: feature.name, datum, kind, rank });
    }
    const visible = ({ at, rank }) => !rank || (Math.abs(at[0] - WIDE / 2) < WIDE / 2 && at[1] > 0 && at[1] < HIGH);
    const columns = [[], []];
    for (const label of labels.filter(visible).sort((a, b) => a.rank - b.rank).slice(0, MOST_LABELS)) {
      const offCentre = label.at[0] - WIDE / 2;
      const side = Math.abs(offCentre) > 12 ? +(offCentre > 0) : +(columns[1].length <= columns[0].length);
      const outermost = label.outline.reduce((a, b) => (b[0] > a[0] === !!side ? b : a));
      columns[side].push({ ...label, tip: add(outermost, add(label.at, outermost, -1), label.inset) });
    }
    columns.forEach((column, side) => {
      column.sort((a, b) => a.tip[1] - b.tip[1]);
      let limit = 14;
      for (const label of column) limit = (label.y = Math.max(limit, label.tip[1] - 12)) + LINE;
      limit = HIGH - (side ? 14 : 76);
      for (const label of [...column].reverse()) limit = (label.y = Math.min(limit, label.y)) - LINE;
      for (const label of column) this.drawLabel(label, side);
    });
  }

  drawLabel({ tip, y, text, datum, kind }, side) {
    const group = element(this.svg, "g", { class: `label ${kind}` });
    const leader = element(group, "path", {});
    const words = [datum, text].map((own) => own && element(group, "text", { y: y + 4 }, own));
    const { fontWeight, fontFamily } = getComputedStyle(words[1]); // Its size would shrink with a printed page.
    ruler.font = `${fontWeight} 12px ${fontFamily}`;
    const [letter, name] = [datum, text].map((own) => ruler.measureText(own).width);
    const frame = datum ? letter + 14 : 0;
    const x = side ? WIDE - 8 - frame - name : 8;
    if (datum) {
      words[0].setAttribute("x", x + 5);
      group.prepend(element(group, "rect", { x, y: y - 8.5, width: frame - 4, height: 17 }));
    }
    words[1].setAttribute("x", x + frame);
    const start = side ? x - 4 : x + frame + name + 4;
    leader.setAttribute("d", trace([[start, y], [start + (side ? -8 : 8), y], tip], false));
    element(group, "circle", { cx: tip[0].toFixed(1), cy: tip[1].toFixed(1), r: 1.8 });
  }

  drawTriad() {
    const group = element(this.svg, "g", { class: "triad" });
    [..."xyz"].forEach((name, i) => {
      const tip = (length) => [36 + this.axes[0][i] * length, HIGH - 34 + this.axes[1][i] * length];
      element(group, "path", { d: trace([tip(0), tip(20)], false) });
      element(group, "text", { x: tip(27)[0], y: tip(27)[1] + 3 }, name);
    });
  }

  draw() {
    this.factor = Number((10 ** this.slider.value).toPrecision(2));
    this.output.textContent = `×${this.factor}`;
    this.slider.setAttribute("aria-valuetext", `${this.factor} times`);
    this.svg.replaceChildren();
    this.aim();
    const labels = [];
    this.drawNominal();
    this.drawLocators(labels);
    this.drawWorst();
    this.drawLabels(labels);
    this.drawTriad();
  }
}
