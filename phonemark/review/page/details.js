// The lines around the timeline, and which buttons can be pressed.

import { byId, setText } from "./dom.js";
import { activeTime, doubtsOf, isInner, selected } from "./selection.js";
import { state, watch } from "./state.js";
import { indexAt } from "./utterance.js";
import { clock, lengthOf } from "./view.js";

const button = (command) => document.querySelector(`[data-command="${command}"]`);

function describeSelection() {
  const interval = selected();
  if (state.drag)
    return `Boundary at ${clock(state.drag.to)} s, ${Math.round(1000 * (state.drag.to - state.drag.from))} ms from where it was`;
  if (!interval) return "";
  const parts = [
    `\u2068${interval.label || "pause"}\u2069`, // isolated, as it may be written from right to left
    `${clock(interval.start)} to ${clock(interval.end)} s`,
    `${Math.round(1000 * lengthOf(interval))} ms`,
    !interval.isPause && `confidence ${interval.confidence.toFixed(2)}`,
    !state.utterance.isChecked && interval.doubt,
  ];
  return parts.filter(Boolean).join(" · ");
}

function drawButtons() {
  const { utterance } = state;
  const { words } = utterance.tiers;
  const time = activeTime();
  const beside = words.length ? [words[indexAt(words, time - 1e-4)], words[indexAt(words, time)]] : [];
  const touching = beside.filter(({ start, end }) => start === time || end === time);
  const isOpen = !utterance.isChecked;
  const enabled = {
    nextDoubt: doubtsOf(utterance).length > 0,
    nextMatch: utterance.matches.length > 0,
    fix: isOpen && isInner(time),
    pause: isOpen && touching.length > 0,
    undo: utterance.canUndo,
    redo: utterance.canRedo,
    reset: utterance.state === "edited",
    mend: isOpen,
  };
  for (const [command, isEnabled] of Object.entries(enabled)) button(command).disabled = !isEnabled;
  button("fix").textContent = utterance.fixed.has(time) ? "Release boundary" : "Fix boundary";
  button("pause").textContent = touching.some((word) => word.isPause) ? "Remove pause" : "Add pause";
  button("check").textContent = isOpen ? "Mark as checked" : "✓ Checked";
  byId("check").ariaPressed = String(!isOpen);
}

function draw() {
  const { key, speaker, seconds, reason, isChecked } = state.utterance;
  setText("name", key);
  setText(
    "about",
    `${speaker === key ? "" : `${speaker} · `}${clock(seconds, 1)}${seconds < 60 ? " s" : ""}`,
  );
  setText("reason", isChecked ? "" : reason);
  setText("selection", describeSelection());
  drawButtons();
}

export function startDetails() {
  watch(["utterance", "selection", "drag"], draw);
}
