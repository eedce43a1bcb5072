// Opening and changing utterances. Requests go one at a time, so that each builds on the answer to the last.

import { byId, setText, tell } from "./dom.js";
import { activeTime, doubtsOf, isInner, matchesOf, selected } from "./selection.js";
import { get, OUTDATED, post } from "./server.js";
import { state, update } from "./state.js";
import { indexAt, unpacked } from "./utterance.js";
import { middleOf, openingView } from "./view.js";

let queue = Promise.resolve();
let unsaved = 0;
let wanted = null; // the utterance that was asked for last
let nudged = 0; // seconds that the keys have asked for and the server has not heard of

export const searchTerms = () => ({ query: byId("query").value, tier: byId("tier").value });
export const searchedTier = () => (byId("tier").value === "phones" ? "phones" : "words");
export const hasUnsaved = () => unsaved > 0;

function inTurn(task) {
  queue = queue.then(task).catch((error) => tell(error.message));
  return queue;
}

/** At the first place that was searched for, or else at the first doubtful word. */
export function open(key) {
  wanted = key;
  return inTurn(async () => {
    if (key !== wanted) return;
    const utterance = unpacked(await get("utterance", { key, ...searchTerms() }));
    const [match] = matchesOf(utterance);
    const { start } = match ?? doubtsOf(utterance)[0] ?? utterance.spoken[0] ?? utterance;
    const tier = match ? searchedTier() : "words";
    const selection = { tier, index: indexAt(utterance.tiers[tier], start), edge: "start" };
    history.replaceState(null, "", new URL(`#${encodeURIComponent(key)}`, location.href));
    if (byId("saving").textContent !== "Not saved" || key === state.utterance?.key) tell();
    setText("saving", "");
    update({ utterance, selection, view: openingView(utterance, start), drag: null });
  });
}

/** The same utterance as it is now, with the selection where it was. */
function show(sent) {
  const utterance = unpacked(sent);
  const { tier } = state.selection;
  const isAlike = utterance.tiers[tier].length === state.utterance.tiers[tier].length;
  const time = middleOf(selected() ?? utterance);
  const index = isAlike ? state.selection.index : indexAt(utterance.tiers[tier], time);
  update({ utterance, selection: { ...state.selection, index } });
}

async function fetchAgain() {
  const sent = await get("utterance", { key: state.utterance.key, ...searchTerms() });
  if (sent.version !== state.utterance.version) show(sent);
}

/** Another tab, or a new run, may have changed it. */
export function refresh() {
  if (state.utterance && !state.drag) inTurn(fetchAgain);
}

/** `describe` gives the action when its turn comes, or nothing. Resolves to whether it was saved. */
export function change(describe) {
  unsaved += 1;
  return inTurn(async () => {
    try {
      const action = describe();
      if (!action) return false;
      const { key, version } = state.utterance;
      setText("saving", action.action === "mend" ? "Aligning…" : "Saving…");
      const sent = await post("utterance", { key, ...searchTerms() }, { ...action, version });
      show(sent);
      tell(...sent.notices);
      setText("saving", "Saved");
      return true;
    } catch (error) {
      setText("saving", "Not saved");
      if (error.status === OUTDATED) await fetchAgain();
      throw error;
    } finally {
      unsaved -= 1;
    }
  });
}

export const act = (action) => change(() => ({ action }));

export const actOnBoundary = (action) => change(() => selected() && { action, boundary: activeTime() });

/** A key that is held down asks faster than the server answers, so its steps add up. */
export function nudge(seconds) {
  nudged += seconds;
  return change(() => {
    const boundary = activeTime();
    const time = boundary + nudged;
    nudged = 0;
    return isInner(boundary) && time !== boundary && { action: "move", boundary, time };
  });
}
