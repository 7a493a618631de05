// Choosing a train, submitting a job and following it. The job's id is in the address, so a reload loses nothing.

import * as api from "./api.js";
import { comparisonCards } from "./comparison.js";
import { byId, el, pictureFrame, verdict } from "./dom.js";
import * as form from "./form.js";
import * as format from "./format.js";
import { resultCards } from "./result.js";

const PASTED = "";
const DESIGNS_LISTED = 500;
const GA_SEEDS = 3;

let catalogue = {};
let usedText = null;
// The id of the job that the page is waiting for.
let following = null;

const show = (...cards) => byId("answer").replaceChildren(...cards);

function chooseTrain(info, reference) {
  form.useTrain(info, reference);
  const { train } = info, frame = pictureFrame();
  frame.show("Sets, shafts and elements", api.blob("drawings/layout", { train: reference }));
  show(el("section", { class: "card" }, el("h2", {}, train.name ?? "Your train"), el("p", {}, train.description), frame,
    el("p", { class: "hint" }, train.source)));
}

function abandon() {
  if (following) api.json(`jobs/${following}/cancel`, {}).catch(() => {});
  following = null;
  byId("running").hidden = true;
  history.replaceState(null, "", location.pathname);
}

function trainChanged() {
  const name = byId("train").value;
  abandon();
  form.clearErrors();
  usedText = null;
  byId("paste").hidden = name !== PASTED;
  if (name !== PASTED) chooseTrain(catalogue[name], name);
}

async function useText() {
  const text = byId("text").value, info = await api.json("parse", { text });
  usedText = text;
  chooseTrain(info, info.train);
  if (info.problem) form.useProblem(info.problem);
}

function showProgress({ state, progress }) {
  const parts = [state === "queued" ? "Waiting for a free solver" : "Solving"];
  if (progress?.total) parts.push(`run ${progress.done + 1} of ${progress.total}`);
  if (progress?.seconds) parts.push(format.seconds(progress.seconds), progress.message);
  if (progress?.objective != null) parts.push(`best so far ${format.objective(progress.objective)}`);
  if (progress?.bound != null) parts.push(`lower bound ${format.objective(progress.bound)}`);
  byId("progress-text").textContent = parts.filter(Boolean).join(" · ");
  if (progress?.total) Object.assign(byId("progress"), { max: progress.total, value: progress.done });
  else byId("progress").removeAttribute("value");
}

function showEnd(job) {
  if (job.state === "cancelled") show(verdict("", "Cancelled"));
  else if (job.state === "failed") show(verdict("bad", "The job failed", el("p", {}, [job.field, job.error].filter(Boolean).join(": "))));
  else if (job.kind === "batch") show(verdict("good", "The batch is done", el("p", {}, `Its rows are at /v1/jobs/${job.id}.`)));
  else show(...(job.kind === "solve" ? resultCards : comparisonCards)(job));
  byId("answer").querySelector("h2").focus();
  if (job.field && form.controlFor(job.field)) form.showError({ message: job.error, field: job.field });
  for (const field of job.result?.conflict?.keys.filter(form.controlFor) ?? []) {
    if (!form.controlFor(field).hasAttribute("aria-invalid")) form.showError({ message: "Part of the conflict.", field }, false);
  }
}

// Gives the job once it has ended, or nothing if the page has moved on.
async function follow(id) {
  following = id;
  history.replaceState(null, "", `#job=${id}`);
  showProgress({ state: "running" });
  byId("running").hidden = false;
  byId("running").scrollIntoView({ block: "nearest" });
  show();
  try {
    while (following === id) {
      const job = await api.json(`jobs/${id}?wait=0.4`).catch(async (error) => {
        if (!error.offline) throw error;
        byId("progress-text").textContent = "The service does not answer. The job goes on when it is back.";
        await new Promise((resolve) => setTimeout(resolve, 1000));
      });
      if (!job || following !== id) continue;
      if (job.state !== "queued" && job.state !== "running") return job;
      showProgress(job);
    }
  } finally {
    if (following === id) [following, byId("running").hidden] = [null, true];
  }
}

async function submit(makeJob) {
  if (byId("train").value === PASTED && usedText !== byId("text").value) await useText();
  const { id } = await api.json("jobs", { ...makeJob(form.problem()), time_limit: form.timeLimit() });
  abandon();
  const job = await follow(id);
  if (job) showEnd(job);
}

async function reopen(id) {
  const job = await follow(id);
  if (job?.result?.problem) {
    const text = await (await api.blob(`jobs/${id}/problem`)).text(), info = await api.json("parse", { text });
    const name = Object.keys(catalogue).find((name) => JSON.stringify(catalogue[name].train) === JSON.stringify(info.train));
    byId("train").value = name ?? PASTED;
    byId("paste").hidden = name !== undefined;
    byId("text").value = usedText = text;
    byId("solver").value = job.result.solver;
    form.useTrain(info, name ?? info.train);
    form.useProblem(info.problem);
  }
  if (job) showEnd(job);
}

// A handler whose errors show in the form.
const action = (work) => (event) => {
  event?.preventDefault();
  form.clearErrors();
  work().catch((error) => form.showError(error));
};

action(async () => {
  const id = /^#job=(\w+)$/.exec(location.hash)?.[1];
  byId("problem").addEventListener("submit", action(() =>
    submit((problem) => ({ problem, solver: byId("solver").value, limit: DESIGNS_LISTED }))));
  byId("compare").addEventListener("click", action(() =>
    submit((problem) => ({ kind: "compare", problems: { problem }, seeds: GA_SEEDS }))));
  byId("use-text").addEventListener("click", action(useText));
  byId("cancel").addEventListener("click", action(() => api.json(`jobs/${following}/cancel`, {})));
  byId("train").addEventListener("change", trainChanged);

  catalogue = await api.json("trains");
  const groups = { Transmissions: (count) => count > 1, "Shift table chosen for you": (count) => !count, Reducers: (count) => count === 1 };
  byId("train").append(
    ...Object.entries(groups).map(([label, fits]) => el("optgroup", { label }, Object.entries(catalogue)
      .filter(([, info]) => fits(info.gears.length)).map(([name, info]) => el("option", { value: name }, info.train.name ?? name)))),
    el("option", { value: PASTED }, "Paste a train or a problem…"));
  if ("simpson" in catalogue) byId("train").value = "simpson";
  trainChanged();
  if (id) await reopen(id);
})();
