// A strip of the whole utterance, which shows where the view is and what needs a look.

import { blankContext, byId, colour } from "./dom.js";
import { doubtsOf, matchesOf } from "./selection.js";
import { state, watch } from "./state.js";
import { centreOn, lengthOf, percent, shareOf } from "./view.js";

const strip = byId("overview");

function drawMarks() {
  const { utterance } = state;
  if (!utterance) return;
  const context = blankContext(strip.querySelector("canvas"));
  const { width, height } = context.canvas;
  const fixed = [...utterance.fixed].map((time) => ({ start: time, end: time }));
  const layers = [
    [utterance.spoken, "rule", 0],
    [matchesOf(utterance), "yellow", 2],
    [doubtsOf(utterance), "orange", 2],
    [fixed, "purple", 2],
  ];
  for (const [spans, name, leastWidth] of layers) {
    context.fillStyle = colour(name);
    for (const span of spans) {
      const wide = Math.max((width * lengthOf(span)) / lengthOf(utterance), leastWidth * devicePixelRatio);
      context.fillRect(width * shareOf(span.start, utterance), 0.25 * height, wide, 0.5 * height);
    }
  }
}

function drawWindow() {
  byId("window").style.left = percent(shareOf(state.view.start, state.utterance));
  byId("window").style.width = percent(lengthOf(state.view) / lengthOf(state.utterance));
}

function goTo(event) {
  const { left, width } = strip.getBoundingClientRect();
  if (state.utterance)
    centreOn(state.utterance.start + ((event.clientX - left) / width) * lengthOf(state.utterance));
}

export function startOverview() {
  watch(["utterance"], drawMarks);
  watch(["view"], drawWindow);
  new ResizeObserver(drawMarks).observe(strip);
  strip.addEventListener("pointerdown", (event) => {
    strip.setPointerCapture(event.pointerId);
    goTo(event);
  });
  strip.addEventListener("pointermove", (event) => strip.hasPointerCapture(event.pointerId) && goTo(event));
}
