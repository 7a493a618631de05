// One design: its drawings, and its ratios, loads and losses in each gear.

import * as api from "./api.js";
import { button, download, el, errorText, jsonBlob, pictureFrame, table } from "./dom.js";
import * as format from "./format.js";

const PICTURES = {
  sets: "Gear sets", lever: "Lever diagram", layout: "Layout", power: "Power flow", shifts: "Shift table", ratios: "Ratios",
};

function largest(values) {
  const known = values.filter((value) => value != null).map(Math.abs);
  return known.length ? Math.max(...known) : null;
}

function gearTable({ gears, targets }) {
  const header = ["Gear", "Engaged", "Target", "Ratio", "Exactly", "Error", "Step", "Efficiency", "Fastest planet", "Largest element torque"];
  return table("Gears", header, Object.entries(gears).map(([name, gear]) => [
    name,
    gear.engaged.join(" + ") || "–",
    format.fixed(targets[name], 4),
    format.fixed(gear.ratio, 4),
    gear.exact_ratio.replace("-", "−"),
    format.signedPercent(name in targets ? gear.ratio / targets[name] - 1 : null),
    format.fixed(gear.step, 3),
    format.percent(gear.efficiency) + (gear.self_locking ? ", self-locking" : ""),
    format.fixed(largest(Object.values(gear.planet_speeds).flatMap(Object.values)), 2),
    format.fixed(largest(Object.values(gear.ideal.element_torques)), 2),
  ]));
}

function byGear(label, column, gears, valuesOf) {
  const entries = Object.entries(gears), names = [...new Set(entries.flatMap(([, gear]) => Object.keys(valuesOf(gear))))];
  const rows = entries.map(([name, gear]) => [name, ...names.map((key) => format.fixed(valuesOf(gear)[key], 3))]);
  return names.length > 0 && el("details", {}, el("summary", {}, label), table(label, ["Gear", ...names.map(column)], rows));
}

function analysisParts(analysis) {
  return [
    el("h3", {}, "In each gear"),
    gearTable(analysis),
    el("p", { class: "hint" }, "Speeds and torques are multiples of the input's. A planet's speed is on its bearing."),
    analysis.notes.map((note) => el("p", { class: "note" }, note)),
    byGear("Shaft speeds", (shaft) => `shaft ${shaft}`, analysis.gears, (gear) => gear.speeds),
    byGear("Clutch and brake torques", String, analysis.gears, (gear) => gear.ideal.element_torques),
    byGear("Slip speeds of open elements", String, analysis.gears, (gear) => gear.slip_speeds),
  ];
}

// A card with a `show(index)` method. The choice of picture stays while the designs are browsed.
export function designCard({ designs, problem }) {
  const title = el("h2"), frame = pictureFrame(), details = el("div");
  const gears = Object.keys(designs[0].ratios);
  const gear = el("select", { "aria-label": "Gear of the power flow", onchange: () => draw() },
    gears.map((name) => el("option", { value: name }, `Gear ${name}`)));
  const offered = Object.keys(PICTURES).filter((name) => gears.length > 1 || !["shifts", "ratios"].includes(name));
  const tabs = offered.map((name) => button(PICTURES[name], () => draw(name)));
  let request, picture = offered[0];

  const drawing = () => api.blob(`drawings/${picture}${picture === "power" ? `?gear=${encodeURIComponent(gear.value)}` : ""}`, request);

  function draw(name = picture) {
    picture = name;
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", `${offered[index] === picture}`));
    gear.hidden = picture !== "power";
    frame.show(`${PICTURES[picture]} of ${title.textContent.toLowerCase()}`, drawing());
  }

  const card = el("section", { class: "card", id: "design" },
    el("div", { class: "row" }, title, el("div", { class: "buttons" },
      download("Save drawing", "drawing.svg", drawing),
      download("Save train file", "train.json", () => jsonBlob(request.train)),
      download("Save design report", "design.html", () => api.blob("report", request)))),
    el("div", { class: "buttons pictures", role: "group", "aria-label": "Drawings" }, tabs, gear), frame, details);

  card.show = async (index) => {
    const { teeth, elements, shifts } = designs[index];
    const own = request = { train: { ...problem.train, teeth, ...(Object.keys(shifts).length ? { elements, shifts } : {}) }, problem };
    title.textContent = `Design ${index + 1}`;
    draw();
    details.setAttribute("aria-busy", "true");
    const parts = await api.json("analysis", own).then(analysisParts, errorText);
    if (own !== request) return;
    const open = [...details.querySelectorAll("details")].map((part) => part.open);
    details.replaceChildren(el("div", {}, parts));
    details.querySelectorAll("details").forEach((part, place) => (part.open = open[place]));
    details.removeAttribute("aria-busy");
  };
  return card;
}
