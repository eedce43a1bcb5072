// The word or phone that is selected, and going from one to the next.

import { state, update } from "./state.js";
import { clamp, indexAt } from "./utterance.js";
import { centreOn, middleOf, reveal } from "./view.js";

export const selected = () => state.utterance?.tiers[state.selection.tier][state.selection.index];

/** The time of the boundary that the keys act on. */
export const activeTime = () => selected()?.[state.selection.edge];

export const isInner = (time) => time > state.utterance.start && time < state.utterance.end;

export function selectAt(tier, time, edge = state.selection.edge) {
  update({ selection: { tier, index: indexAt(state.utterance.tiers[tier], time), edge } });
}

export function step(direction) {
  const last = state.utterance.tiers[state.selection.tier].length - 1;
  if (last < 0) return;
  update({ selection: { ...state.selection, index: clamp(state.selection.index + direction, 0, last) } });
  reveal(selected().end);
  reveal(selected().start);
}

export function switchTier() {
  const { tier, edge } = state.selection;
  if (selected()) selectAt(tier === "words" ? "phones" : "words", activeTime() - (edge === "end" ? 1e-4 : 0));
}

export function switchEdge() {
  update({ selection: { ...state.selection, edge: state.selection.edge === "start" ? "end" : "start" } });
  if (selected()) reveal(activeTime());
}

export const doubtsOf = (utterance) =>
  utterance.isChecked ? [] : utterance.spoken.filter((word) => word.doubt);

export const matchesOf = (utterance) => utterance.matches.map(([start, end]) => ({ start, end }));

/** To the first of the spans after the selection, and from the last one round to the first. */
export function goToNext(spans, tier) {
  const next = spans.find((span) => span.start > selected().start) ?? spans[0];
  if (!next) return;
  selectAt(tier, next.start);
  centreOn(middleOf(selected()));
}
