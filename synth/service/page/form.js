// The form as a problem, and a problem as the form. A control's name is its dotted key in a problem file.

import { byId, el } from "./dom.js";
import { targetOf } from "./format.js";

const form = byId("problem");
const controls = () => [...form.querySelectorAll("[name]")];
const FIRST_GUESSES = [2.8, 1.55, 1, 0.7];

let chosen = null;
// What a pasted problem holds that the form has no control for.
let kept = {};

function setKey(data, key, value) {
  const path = key.split("."), last = path.pop();
  path.reduce((table, part) => (table[part] ??= {}), data)[last] = value;
}

// Takes a key out of the data, if a control can show its value.
function takeKey(data, key) {
  const path = key.split("."), last = path.pop();
  const table = path.reduce((inner, part) => inner?.[part], data), value = table?.[last];
  if (value === undefined || (typeof value === "object" && !Array.isArray(value))) return undefined;
  delete table[last];
  return Array.isArray(value) ? value.join("-") : value;
}

const keysOf = (data, prefix = "") => Object.entries(data).flatMap(([key, value]) =>
  value?.constructor === Object ? keysOf(value, `${prefix}${key}.`) : [prefix + key]);

// A comma in a single number is its decimal mark.
const typed = (control) => control.value.trim().replace(/^([^,]*\d),(\d[^,]*)$/, "$1.$2");

function showTargets(values) {
  const speeds = Math.min(Math.max(Math.trunc(byId("speeds").value) || 1, 1), 32);
  const reverses = Object.keys(values).filter((gear) => /^R\d+$/.test(gear));
  const gears = chosen.gears.length ? chosen.gears : [...Array.from({ length: speeds }, (_, i) => `${i + 1}`), "R", ...reverses];
  byId("targets").replaceChildren(...gears.map((gear, index) => el("div", { class: "field" },
    el("label", { for: `target-${index}` }, gears.length === 1 ? "Ratio" : gear === "R" ? "Reverse" : `Gear ${gear}`),
    el("input", { id: `target-${index}`, "data-key": `targets.${gear}`, "data-gear": gear, value: targetOf(values, gear) ?? "", autocomplete: "off" }))));
}

function targets() {
  const filled = [...byId("targets").querySelectorAll("input")].filter(typed);
  return Object.fromEntries(filled.map((input) => [input.dataset.gear, typed(input)]));
}

function showCount() {
  byId("count-field").hidden = byId("count").disabled = byId("find").value !== "best";
}

// `info` is the service's TrainInfo; `reference` is what a request says for the train.
export function useTrain(info, reference) {
  chosen = { ...info, reference };
  kept = {};
  byId("kept").hidden = true;
  byId("speeds-field").hidden = info.gears.length > 0;
  byId("speeds").value = FIRST_GUESSES.length;
  const own = Object.entries(info.ratios).map(([gear, ratio]) => [gear, +ratio.toFixed(3) || ratio]);
  showTargets(Object.fromEntries(info.gears.length ? own : [...FIRST_GUESSES.map((r, i) => [i + 1, r]), ["R", -2.3]]));
}

export function useProblem(problem) {
  const { targets: wanted, version, ...rest } = structuredClone(problem);
  kept = rest;
  for (const control of controls()) {
    const value = takeKey(kept, control.name);
    if (control.type === "checkbox") control.checked = value ?? control.defaultChecked;
    else control.value = value ?? (control.id === "count" ? control.defaultValue : "");
    if (value !== undefined) control.closest("details")?.setAttribute("open", "");
  }
  byId("speeds").value = takeKey(kept, "sequence.speeds") ?? Math.max(1, ...Object.keys(wanted).map(Number).filter(Boolean));
  showTargets(wanted);
  showCount();
  byId("kept").textContent = `Also kept from the file: ${keysOf(kept).join(", ")}.`;
  byId("kept").hidden = !keysOf(kept).length;
}

export function problem() {
  const data = { ...structuredClone(kept), train: chosen.reference, targets: targets() };
  for (const control of controls().filter((control) => !control.disabled)) {
    if (control.type !== "checkbox") typed(control) && setKey(data, control.name, typed(control));
    else if (control.checked !== control.defaultChecked) setKey(data, control.name, control.checked);
  }
  if (!chosen.gears.length) setKey(data, "sequence.speeds", byId("speeds").value);
  return data;
}

export const timeLimit = () => typed(byId("time-limit")) || null;

export function clearErrors() {
  form.querySelectorAll(".error").forEach((message) => message.remove());
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

// The control for a dotted key. One set's geometry falls back on that of all sets, which the form shows.
export function controlFor(field) {
  const key = field.replace(/^(problem|problems\.[^.]+)\./, "");
  const keyOf = (control) => control.name || control.dataset.key;
  const shown = [...form.querySelectorAll("[name], [data-key]")].filter((control) => !control.closest("[hidden]"));
  for (const wanted of [key, key.replace(/^geometry\.[^.]+/, "geometry.all"), key.split(".")[0]]) {
    const control = shown.find((control) => wanted && keyOf(control) === wanted);
    if (control) return control;
  }
  return null;
}

export function showError({ message, field }, focus = true) {
  const control = controlFor(field ?? ""), place = control ?? byId("solve");
  const text = control || !field ? message : `${field.replace(/^problem\./, "")}: ${message}`;
  const id = `error-${form.querySelectorAll(".error").length}`;
  (place.closest(".field") ?? place.parentElement).append(el("p", { id, class: "error", role: "alert" }, text));
  place.closest("details")?.setAttribute("open", "");
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-describedby", id);
  if (focus) place.focus();
}

byId("speeds").addEventListener("input", () => showTargets(targets()));
byId("find").addEventListener("change", showCount);
