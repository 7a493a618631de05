// A solver's result: what is known, the designs, and the design that is chosen.

import * as api from "./api.js";
import { designCard } from "./design.js";
import { designTable, worstError } from "./designs.js";
import { download, el, facts, jsonBlob, pictureFrame, verdict } from "./dom.js";
import * as format from "./format.js";

function headline(result) {
  const designs = format.counted(result.count, "design");
  if (result.status === "infeasible") {
    return ["bad", "No design meets these rules", result.conflict?.message ?? "This is proven. Widen the tooth range, or drop a rule."];
  }
  const mend = result.solver === "ga" ? "The genetic algorithm proves nothing; the exact search does." : "The time ran out; allow more.";
  if (result.status === "unknown") return ["warn", "No design found, and none ruled out", mend];
  if (result.status === "feasible") return ["warn", `${designs} found, not proven best`, mend];
  const claim = {
    optima: "No tooth numbers within your rules come closer to the ratios." + (result.count > 1 ? " These tie exactly, so choose by size, planets or loads." : ""),
    best: "No other tooth numbers within your rules come closer to the ratios.",
    within: "These are all that keep the tolerance.",
    smallest: "No smaller gearbox keeps the tolerance.",
    pareto: "For each, no other design is both smaller and closer to the ratios.",
  }[result.problem.goal.find];
  const caveats = (result.complete ? "" : " There may be more.") + (result.proof === "tolerance" ? " The proof holds within SCIP's tolerances." : "");
  return ["good", `${designs}, proven ${result.problem.goal.find === "within" ? "within tolerance" : "optimal"}`, claim + caveats];
}

export function resultCards({ id, result }) {
  const [tone, title, meaning] = headline(result), { designs, problem } = result;
  const figures = [["Solved in", format.seconds(result.seconds)], ["Solver", result.solver]];
  if (result.status === "feasible" && result.bound != null) figures.unshift(["Lower bound", format.objective(result.bound)]);
  if (designs.length) {
    const least = Math.min(...designs.map((design) => worstError(design, problem.targets)));
    figures.unshift(["Worst ratio error", format.percent(least, 3)], ["Objective", format.objective(result.objective)]);
  }
  const files = el("div", { class: "buttons" },
    download("Save report", "report.html", () => api.blob(`jobs/${id}/report`)),
    download("Save result", "result.json", () => jsonBlob(result)),
    download("Save problem", "problem.toml", () => api.blob(`jobs/${id}/problem`)));
  const cards = [verdict(tone, title, el("p", {}, meaning), result.warnings.map((text) => el("p", { class: "note" }, `Note: ${text}.`)),
    el("div", { class: "row" }, facts(figures), files))];
  if (!designs.length) return cards;

  const card = designCard(result), cut = designs.length < result.count ? `The first ${designs.length} of ` : "";
  const front = problem.goal.find === "pareto" && pictureFrame();
  if (front) front.show("Ratio error against size", api.blob(`jobs/${id}/drawings/pareto`));
  card.show(0);
  const hint = el("span", { class: "hint" }, `${cut}${format.counted(result.count, "design")}. Pick a row to see it; pick a heading to sort.`);
  return [...cards, el("section", { class: "card" }, el("div", { class: "row" }, el("h2", {}, "Tooth numbers"), hint), designTable(result, card.show), front), card];
}
