// All that the user can ask for, with its keys. Buttons, the keyboard and the help all read this table.

import { byId } from "./dom.js";
import { act, actOnBoundary, change, nudge, searchedTier } from "./editing.js";
import { stepInList } from "./list.js";
import { play, playOrStop, stop } from "./player.js";
import { cancelDrag } from "./pointer.js";
import {
  activeTime,
  doubtsOf,
  goToNext,
  matchesOf,
  selectAt,
  selected,
  step,
  switchEdge,
  switchTier,
} from "./selection.js";
import { state } from "./state.js";
import { focusText, mend } from "./text.js";
import { retrain } from "./training.js";
import { clamp } from "./utterance.js";
import { centreOn, lengthOf, middleOf, pan, zoom } from "./view.js";

const zoomBy = (factor) =>
  zoom(factor, clamp(activeTime() ?? middleOf(state.view), state.view.start, state.view.end));

function page(direction) {
  pan(0.8 * direction);
  selectAt(state.selection.tier, middleOf(state.view));
}

async function checkAndGoOn() {
  const isSaved = await change(() => !state.utterance.isChecked && { action: "check" });
  if (isSaved || state.utterance.isChecked) await stepInList(1);
}

function cancel() {
  stop();
  cancelDrag();
}

const command = (keys, help, run) => ({ keys, help, run });

export const COMMANDS = {
  previous: command(["↑"], "Previous utterance", () => stepInList(-1)),
  next: command(["↓"], "Next utterance", () => stepInList(1)),
  left: command(["←"], "Previous word or phone", () => step(-1)),
  right: command(["→"], "Next word or phone", () => step(1)),
  tier: command(["T"], "Switch between words and phones", switchTier),
  edge: command(["B"], "Switch between its two boundaries", switchEdge),
  play: command(["Space"], "Play the selection", () => play(selected() ?? state.view)),
  playView: command(["A"], "Play all that is in view, or stop", () => playOrStop(state.view)),
  earlier: command(["Shift ←"], "Move the boundary 5 ms earlier", () => nudge(-0.005)),
  later: command(["Shift →"], "Move it 5 ms later", () => nudge(0.005)),
  littleEarlier: command([","], "Move it 1 ms earlier", () => nudge(-0.001)),
  littleLater: command(["."], "Move it 1 ms later", () => nudge(0.001)),
  fix: command(["F"], "Fix it where it is, or release it", () => actOnBoundary("fix")),
  pause: command(["P"], "Add or remove a pause there", () => actOnBoundary("pause")),
  text: command(["Enter"], "Mend the text; Enter again aligns it", focusText),
  mend: command(["G"], "Align again around the fixed boundaries", mend),
  check: command(["C"], "Mark as checked, or uncheck", () => act("check")),
  checkAndGoOn: command(["N"], "Mark as checked, and go to the next", checkAndGoOn),
  undo: command(["Z", "Ctrl Z"], "Undo", () => act("undo")),
  redo: command(["Shift Z", "Ctrl Shift Z"], "Redo", () => act("redo")),
  nextDoubt: command(["D"], "Next doubtful word", () => goToNext(doubtsOf(state.utterance), "words")),
  nextMatch: command(["M"], "Next match of the search", () =>
    goToNext(matchesOf(state.utterance), searchedTier()),
  ),
  zoomIn: command(["+", "="], "Zoom in", () => zoomBy(0.5)),
  zoomOut: command(["-"], "Zoom out", () => zoomBy(2)),
  zoomAll: command(["0"], "Show all, up to a minute", () =>
    centreOn(middleOf(state.view), lengthOf(state.utterance)),
  ),
  search: command(["/"], "Search", () => byId("query").select()),
  back: command(["PageUp"], "A screen back", () => page(-1)),
  forward: command(["PageDown"], "A screen forward", () => page(1)),
  reset: command(["Shift O"], "Start this utterance over", () => act("reset")),
  retrain: command(["Shift R"], "Retrain with the edits", retrain),
  cancel: command(["Esc"], "Stop playing, dragging or typing", cancel),
  help: command(["?"], "These keys", () => byId("help").showModal()),
};
