// The table of designs, which sorts by any column and has one design chosen.

import { button, el, scrolling } from "./dom.js";
import * as format from "./format.js";

export function worstError(design, targets) {
  const errors = Object.entries(design.ratios).map(([gear, ratio]) => {
    const target = format.targetOf(targets, gear);
    return target === undefined ? 0 : Math.abs(ratio / format.numberOf(target) - 1);
  });
  return Math.max(...errors);
}

export const diameterUnit = (problem) => (Object.values(problem.geometry).some((set) => set.module) ? "mm" : "modules");

// Each column has the set that it belongs to, its title, the value to sort by, and the text of that value.
function columnsOf({ designs, problem }) {
  const [first] = designs;
  const column = (set, title, value, text = (design) => `${value(design)}`) => ({ set, title, value, text });
  const columns = Object.entries(first.teeth).flatMap(([set, teeth]) => {
    const counts = (design) => design.planet_counts[set] ?? [];
    return [
      ...Object.keys(teeth).map((gear) => column(set, format.words(gear), (design) => design.teeth[set][gear])),
      ...(counts(first).length ? [column(set, "planets", (design) => counts(design)[0], (design) => counts(design).join(" "))] : []),
    ];
  });
  const error = (design) => worstError(design, problem.targets);
  columns.push(
    column(null, "all teeth", (design) => design.total_teeth),
    column(null, `⌀ ${diameterUnit(problem)}`, (design) => design.diameter, (design) => `${+design.diameter.toFixed(2)}`),
  );
  if (new Set(designs.map(error)).size > 1) {
    columns.push(column(null, "worst error", error, (design) => format.percent(error(design), 3)));
  }
  if (!Object.keys(problem.train.shifts).length && Object.keys(first.elements).length) {
    columns.push(column(null, "elements", (design) => Object.keys(design.elements).length));
  }
  return columns;
}

export function designTable(result, choose) {
  const columns = columnsOf(result);
  const rows = result.designs.map((design, index) => {
    const radio = el("input", { type: "radio", name: "design", checked: !index, "aria-label": `Design ${index + 1}`, onchange: () => choose(index) });
    const pick = (event) => event.target === radio || radio.click();
    return el("tr", { onclick: pick }, el("td", {}, radio, ` ${index + 1}`), columns.map(({ text }) => el("td", {}, text(design))));
  });
  const body = el("tbody", {}, rows);

  function heading(title, value) {
    const cell = el("th", { scope: "col" }, button(title, () => {
      const sign = cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of cell.parentElement.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const values = result.designs.map(value);
      body.append(...[...values.keys()].sort((a, b) => sign * (values[a] - values[b])).map((index) => rows[index]));
    }));
    return cell;
  }

  const width = (set) => columns.filter((column) => column.set === set).length;
  const sets = Object.keys(result.designs[0].teeth).map((set) => el("th", { scope: "colgroup", colspan: width(set) }, set));
  const head = el("thead", {},
    el("tr", {}, el("td"), sets, el("td", { colspan: width(null) })),
    el("tr", {}, heading("No.", (_, index) => index), columns.map(({ title, value }) => heading(title, value))));
  return scrolling("Designs", el("table", { id: "designs" }, head, body), "scroll tall");
}
