// The list of utterances, fetched a part at a time as it is scrolled.

import { byId, element, setText, tell } from "./dom.js";
import { open, searchTerms } from "./editing.js";
import { get } from "./server.js";
import { state, watch } from "./state.js";

const TYPING_PAUSE = 200; // ms
const NEAR_THE_END = 600; // pixels

const list = byId("list");
let rows = new Map(); // by key
let total = 0;
let current = null; // the row that is open, or about to be
let fetching = null;
let searches = 0;

function fill(row, { key, text, confidence, reason, state: progress }) {
  const said = element("span", "said", text || "(no words)");
  said.dir = "auto";
  const mark = element("span", `quiet ${progress}`, progress || confidence.toFixed(2));
  mark.title = progress ? "" : "Confidence";
  row.replaceChildren(element("span", "quiet", key), mark, said);
  if (reason && progress !== "checked") row.append(element("span", "why", reason));
}

function append(found) {
  for (const each of found.rows.filter(({ key }) => !rows.has(key))) {
    const row = element("div", "row");
    row.role = "option";
    row.id = `row-${rows.size}`;
    row.dataset.key = each.key;
    fill(row, each);
    rows.set(each.key, row);
    list.append(row);
  }
  total = found.total;
  setText("total", total.toLocaleString("en"));
}

const fetchRows = (after = "") =>
  get("utterances", { ...searchTerms(), order: byId("order").value, state: byId("state").value, after });

/** It goes on from the last row's key, as a count would slip when rows are checked and leave the filter. */
function fetchMore() {
  const search = searches;
  fetching ??= fetchRows(list.lastElementChild?.dataset.key)
    .then((found) => search === searches && append(found))
    .catch((error) => tell(error.message))
    .finally(() => {
      fetching = null;
    });
  return fetching;
}

function highlight(row) {
  current?.removeAttribute("aria-selected");
  current = row;
  row?.setAttribute("aria-selected", "true");
  list.setAttribute("aria-activedescendant", row?.id ?? "");
  row?.scrollIntoView({ block: "nearest" });
}

function choose(row) {
  highlight(row);
  return open(row.dataset.key);
}

/** Start the list anew, and open `key`, or without one the first utterance. */
export async function search(key) {
  searches += 1;
  const number = searches;
  const found = await fetchRows().catch((error) => tell(error.message));
  if (!found || number !== searches) return;
  rows = new Map();
  list.replaceChildren();
  list.scrollTop = 0;
  append(found);
  highlight(rows.get(key));
  if (key && key !== state.utterance?.key) await open(key);
  if (rows.size && !(key && state.utterance)) await choose(list.firstElementChild);
}

export async function stepInList(direction) {
  const next = () => (direction > 0 ? current.nextElementSibling : current.previousElementSibling);
  if (current && direction > 0 && !next()) await fetchMore();
  const row = current ? next() : list.firstElementChild;
  if (row) await choose(row);
}

export function startList() {
  let typing;
  byId("query").addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(search, TYPING_PAUSE);
  });
  for (const id of ["tier", "order", "state"]) byId(id).addEventListener("change", () => search());
  list.addEventListener("click", ({ target }) => target.closest(".row") && choose(target.closest(".row")));
  list.addEventListener("scroll", () => {
    if (rows.size < total && list.scrollHeight - list.scrollTop - list.clientHeight < NEAR_THE_END)
      fetchMore();
  });
  watch(
    ["utterance"],
    () => rows.has(state.utterance.key) && fill(rows.get(state.utterance.key), state.utterance),
  );
  return search(decodeURIComponent(location.hash.slice(1)));
}
