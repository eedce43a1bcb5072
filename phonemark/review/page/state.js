// What the page is showing. Parts change it with `update`, and draw it when they are told.

export const state = {
  utterance: null, // see utterance.js
  view: { start: 0, end: 1 }, // seconds in the recording
  selection: { tier: "words", index: 0, edge: "start" }, // the keys move the boundary at `edge`
  drag: null, // { from, to, moves }: a boundary on its way, until the server has it
  status: null, // see training.js
};

const watchers = [];

export function watch(names, callback) {
  watchers.push({ names, callback });
}

export function update(changes) {
  Object.assign(state, changes);
  for (const { names, callback } of watchers) {
    if (names.some((name) => name in changes)) callback();
  }
}
