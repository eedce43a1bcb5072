// The stretch of time on the screen.

import { state, update } from "./state.js";
import { clamp } from "./utterance.js";

const SHORTEST = 0.05; // seconds
const LONGEST = 60;
const OPENING = 6; // at which phones can still be read

export const lengthOf = ({ start, end }) => end - start;
export const middleOf = ({ start, end }) => (start + end) / 2;
export const shareOf = (time, span = state.view) => (time - span.start) / lengthOf(span);
export const percent = (share) => `${100 * share}%`;

function fitted(utterance, start, length) {
  const shown = Math.min(length, lengthOf(utterance));
  const first = clamp(start, utterance.start, utterance.end - shown);
  return { start: first, end: first + shown };
}

export const openingView = (utterance, time) => fitted(utterance, time - OPENING / 2, OPENING);

export function centreOn(time, length = lengthOf(state.view)) {
  const allowed = clamp(length, SHORTEST, LONGEST);
  update({ view: fitted(state.utterance, time - allowed / 2, allowed) });
}

export const pan = (share) => centreOn(middleOf(state.view) + share * lengthOf(state.view));

/** The time `around` keeps its place on the screen. */
export function zoom(factor, around) {
  const length = clamp(lengthOf(state.view) * factor, SHORTEST, LONGEST);
  update({ view: fitted(state.utterance, around - shareOf(around) * length, length) });
}

export function reveal(time) {
  if (time < state.view.start || time > state.view.end) centreOn(time);
}

export function clock(seconds, decimals = 3) {
  const rounded = Number(seconds.toFixed(decimals));
  if (rounded < 60) return rounded.toFixed(decimals);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}
