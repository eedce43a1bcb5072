// The header: how much is done, and retraining. Asking for it is also how a tab hears of the others.

import { byId, setText, tell } from "./dom.js";
import { change, refresh } from "./editing.js";
import { search } from "./list.js";
import { get, post } from "./server.js";
import { state, update, watch } from "./state.js";

const POLL = 1500; // ms

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function progress({ training, output, problem, recognised, counts }) {
  if (training === "running") return `Training: ${output.split("\n").at(-1).trim()}`;
  if (problem) return `The new results cannot be shown: ${problem}`;
  if (training === "failed") return "Training stopped.";
  if (counts.waiting && !recognised)
    return `Retrain to put ${counted(counts.waiting, "edited utterance")} into the files.`;
  return training === "done" ? "Retrained." : "";
}

function draw() {
  const { title, shows, counts, command, training } = state.status;
  const button = document.querySelector('[data-command="retrain"]');
  document.title = `${title} · phonemark review`;
  setText("title", title);
  byId("title").title = shows;
  setText(
    "counts",
    `${counted(counts.utterances, "utterance")} · ${counts.checked} checked · ${counts.edited} edited`,
  );
  setText("training", progress(state.status));
  button.disabled = training === "running";
  button.title = command ? `Runs ${command}` : "";
}

function take(status) {
  const before = state.status ?? status;
  update({ status });
  if (status.run !== before.run) search(state.utterance?.key);
  if (status.run !== before.run || status.changes !== before.changes) refresh();
  if (status.training === "failed" && before.training === "running") {
    setText("output", status.output);
    byId("failure").showModal();
  }
}

async function poll() {
  await get("status").then(take, (error) => setText("training", error.message));
  setTimeout(poll, POLL);
}

export async function retrain() {
  await change(() => null); // wait for edits that are on their way
  await post("retrain").then(take, (error) => tell(error.message));
}

export function startTraining() {
  watch(["status"], draw);
  poll();
}
