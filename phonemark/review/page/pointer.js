// The mouse on the timeline: dragging a boundary, clicking to hear, and the wheel.

import { byId, tell } from "./dom.js";
import { change } from "./editing.js";
import { play } from "./player.js";
import { isInner, selectAt, selected } from "./selection.js";
import { state, update } from "./state.js";
import { pixelsASecond, showsPhones } from "./tiers.js";
import { indexAt, movesOf } from "./utterance.js";
import { lengthOf, pan, zoom } from "./view.js";

const GRIP = 6; // pixels from a boundary within which it is caught
const SLIP = 2; // pixels that a click may move

const timeline = byId("timeline");
let press = null; // { x, time, tier, boundary, hasMoved }

const timeAt = (event) =>
  state.view.start + (event.clientX - timeline.getBoundingClientRect().left) / pixelsASecond();

function tierAt(event) {
  const { top, bottom } = byId("words").getBoundingClientRect();
  return (event.clientY >= top && event.clientY < bottom) || !showsPhones() ? "words" : "phones";
}

/** The middle of even a narrow interval is left for clicking. */
function boundaryAt(event) {
  const time = timeAt(event);
  const intervals = state.utterance.tiers[tierAt(event)];
  const interval = intervals[indexAt(intervals, time)];
  if (!interval) return undefined;
  const reach = Math.min(GRIP / pixelsASecond(), lengthOf(interval) / 3);
  return [interval.start, interval.end].find((edge) => isInner(edge) && Math.abs(edge - time) <= reach);
}

function onDown(event) {
  if (!state.utterance || event.button !== 0) return;
  timeline.setPointerCapture(event.pointerId);
  press = {
    x: event.clientX,
    time: timeAt(event),
    tier: tierAt(event),
    boundary: boundaryAt(event),
    hasMoved: false,
  };
}

function onMove(event) {
  if (!state.utterance) return;
  if (!press) {
    timeline.classList.toggle("can-drag", boundaryAt(event) !== undefined && !state.utterance.isChecked);
    return;
  }
  if (!press.hasMoved && Math.abs(event.clientX - press.x) <= SLIP) return;
  const { boundary, tier, hasMoved } = press;
  const shift = timeAt(event) - press.time;
  press.hasMoved = true;
  if (boundary === undefined) {
    pan(-shift / lengthOf(state.view));
  } else if (state.utterance.isChecked) {
    tell("this utterance is checked; uncheck it to change it");
  } else {
    if (!hasMoved) selectAt(tier, boundary, "start");
    const moves = movesOf(state.utterance, boundary, boundary + shift);
    update({ drag: { from: boundary, to: moves.get(boundary), moves } });
  }
}

async function onUp() {
  const ended = press;
  const { drag } = state;
  press = null;
  if (ended && !ended.hasMoved) {
    selectAt(ended.tier, ended.time, ended.boundary > ended.time ? "end" : "start");
    play(selected() ?? state.view);
  } else if (drag && drag.from === ended?.boundary) {
    await change(() => ({ action: "move", boundary: drag.from, time: drag.to }));
    if (state.drag === drag) update({ drag: null });
  }
}

export function cancelDrag() {
  press = null;
  update({ drag: null });
}

function onWheel(event) {
  if (!state.utterance) return;
  event.preventDefault();
  const pixels = (event.deltaX || event.deltaY) * (event.deltaMode ? 30 : 1);
  if (event.ctrlKey || event.metaKey) zoom(Math.exp(pixels / 300), timeAt(event));
  else pan(pixels / timeline.clientWidth);
}

export function startPointer() {
  timeline.addEventListener("pointerdown", onDown);
  timeline.addEventListener("pointermove", onMove);
  timeline.addEventListener("pointerup", onUp);
  timeline.addEventListener("pointercancel", cancelDrag);
  timeline.addEventListener("wheel", onWheel, { passive: false });
}
