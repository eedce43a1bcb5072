// The box in which the text is mended. Of a long utterance it holds the passage around the selection.

import { byId, setText } from "./dom.js";
import { change } from "./editing.js";
import { selected } from "./selection.js";
import { state, watch } from "./state.js";
import { indexAt } from "./utterance.js";

const MOST_WORDS = 60;
const AROUND = 12; // words on each side of the selection

const box = byId("text");
let passage = null; // { key, first, last, text }: the words from `first` up to `last`
let isSending = false;

export const hasTyped = () => passage !== null && box.value !== passage.text;

const joined = (words) => words.map((word) => word.label).join(" ");

function passageNow() {
  const { key, spoken, transcript } = state.utterance;
  if (spoken.length <= MOST_WORDS) return { key, first: 0, last: spoken.length, text: transcript };
  const middle = indexAt(spoken, selected().start);
  const first = Math.max(middle - AROUND, 0);
  const last = Math.min(middle + AROUND + 1, spoken.length);
  return { key, first, last, text: joined(spoken.slice(first, last)) };
}

function fill() {
  passage = passageNow();
  const { first, last, text } = passage;
  const total = state.utterance.spoken.length;
  if (box.value !== text) box.value = text;
  setText("passage", last - first === total ? "Text" : `Text of words ${first + 1} to ${last}, of ${total}`);
}

/** What has been typed stays until it is saved or given up. */
function draw() {
  box.readOnly = state.utterance.isChecked;
  if (!hasTyped() || passage.key !== state.utterance.key) fill();
}

/** With the selected word marked, so that typing replaces it. */
export function focusText() {
  const { spoken } = state.utterance;
  box.focus();
  if (hasTyped() || !spoken.length) return;
  let start = 0;
  let end = 0;
  for (const { label } of spoken.slice(passage.first, indexAt(spoken, selected().start) + 1)) {
    start = box.value.indexOf(label, end);
    end = start + label.length;
  }
  if (start >= 0) box.setSelectionRange(start, end);
}

/** The words that were typed over, where they are now: another tab may have changed the text since. */
function action(typed, { first, last, text }) {
  const { spoken, transcript } = state.utterance;
  if (transcript === text) return { action: "mend", first: 0, last: spoken.length, text: typed };
  if (joined(spoken.slice(first, last)) === text) return { action: "mend", first, last, text: typed };
  passage = passageNow();
  throw new Error("the text was changed elsewhere; press Enter to put yours in its place, or Esc to see it");
}

export async function mend() {
  if (isSending) return;
  const typed = box.value;
  const before = passage;
  isSending = true;
  const isSaved = await change(() => action(typed, before));
  isSending = false;
  if (!isSaved || before.key !== state.utterance.key) return;
  if (box.value === typed) return fill();
  passage = passageNow(); // more was typed meanwhile
  if (document.activeElement !== box) await mend();
}

function onKey(event) {
  if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "Escape") fill();
  else if (!box.readOnly) mend();
  byId("timeline").focus();
}

export function startText() {
  watch(["utterance", "selection"], draw);
  box.addEventListener("keydown", onKey);
  box.addEventListener("blur", () => hasTyped() && mend());
}
