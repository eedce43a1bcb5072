// The ruler, the words and phones, and the marks over the sound. Only what is in view is made.

import { byId, element } from "./dom.js";
import { activeTime, matchesOf, selected } from "./selection.js";
import { state, watch } from "./state.js";
import { within } from "./utterance.js";
import { clock, lengthOf, percent, shareOf } from "./view.js";

const LEAST_FOR_PHONES = 60; // pixels a second
const TICK_SPACING = 80; // pixels
const TICKS = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20]; // seconds

export const pixelsASecond = () => byId("timeline").clientWidth / lengthOf(state.view);
export const showsPhones = () => pixelsASecond() >= LEAST_FOR_PHONES;

const dragged = (time) => state.drag?.moves.get(time) ?? time;

function placed(made, start, end = null) {
  const left = end === null ? shareOf(start) : Math.max(shareOf(start), 0);
  made.style.left = percent(left);
  if (end !== null) made.style.width = percent(Math.max(Math.min(shareOf(end), 1) - left, 0));
  return made;
}

function ticks() {
  const step = TICKS.find((each) => each * pixelsASecond() >= TICK_SPACING) ?? TICKS.at(-1);
  const decimals = Math.max(-Math.floor(Math.log10(step)), 0);
  const made = [];
  for (let count = Math.ceil(state.view.start / step); count * step < state.view.end; count += 1) {
    made.push(placed(element("span", "", clock(count * step, decimals)), count * step));
  }
  return made;
}

function intervals(tier) {
  const { utterance, view } = state;
  const matches = within(matchesOf(utterance), view);
  return within(utterance.tiers[tier], view).map((interval) => {
    const made = placed(
      element("div", "interval", interval.label),
      dragged(interval.start),
      dragged(interval.end),
    );
    made.title = [interval.label, interval.doubt].filter(Boolean).join(": ");
    made.classList.toggle("is-pause", interval.isPause);
    made.classList.toggle("is-doubtful", Boolean(interval.doubt) && !utterance.isChecked);
    made.classList.toggle("is-selected", interval === selected());
    made.classList.toggle(
      "is-match",
      matches.some(({ start, end }) => start <= interval.start && interval.end <= end),
    );
    return made;
  });
}

function marks() {
  const { utterance, view } = state;
  const wordStarts = new Set(within(utterance.tiers.words, view).map((word) => word.start));
  const made = selected()
    ? [placed(element("div", "band"), dragged(selected().start), dragged(selected().end))]
    : [];
  const hasRoom = showsPhones();
  for (const { start, point } of within(utterance.tiers.phones, view)) {
    if (point !== null && hasRoom) made.push(placed(element("div", "point"), point));
    if (start === utterance.start || !(hasRoom || wordStarts.has(start))) continue;
    const boundary = placed(element("div", "boundary"), dragged(start));
    boundary.classList.toggle("of-word", wordStarts.has(start));
    boundary.classList.toggle("is-fixed", utterance.fixed.has(start) || start === state.drag?.from);
    boundary.classList.toggle("is-active", start === activeTime() && !utterance.isChecked);
    made.push(boundary);
  }
  return made;
}

const hint = (text) => [element("span", "hint quiet", text)];

function draw() {
  if (!state.utterance) return;
  const isAligned = state.utterance.tiers.words.length > 0;
  byId("ruler").replaceChildren(...ticks());
  byId("words").replaceChildren(
    ...(isAligned ? intervals("words") : hint("Not aligned: mend the text below")),
  );
  byId("phones").replaceChildren(
    ...(showsPhones() ? intervals("phones") : hint("Zoom in to see the phones")),
  );
  byId("marks").classList.toggle("from-afar", !showsPhones());
  byId("marks").replaceChildren(...marks());
}

export function startTiers() {
  watch(["utterance", "view", "selection", "drag"], draw);
  new ResizeObserver(draw).observe(byId("timeline"));
}
