// From keys and buttons to commands.

import { COMMANDS } from "./commands.js";
import { byId, element } from "./dom.js";
import { state } from "./state.js";

const NAMES = { ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→", " ": "Space", Escape: "Esc" };
const BY_KEY = new Map(
  Object.values(COMMANDS).flatMap((command) => command.keys.map((key) => [key, command])),
);

/** As the table of commands writes it. A letter of another script goes by its place on the keyboard. */
function nameOf({ key, code, ctrlKey, metaKey, shiftKey }) {
  const isLetter = /^\p{L}$/u.test(key);
  const letter = /^[a-z]$/i.test(key) ? key.toUpperCase() : code.replace("Key", "");
  const name = isLetter ? letter : (NAMES[key] ?? key);
  const isShifted = shiftKey && (isLetter || key.startsWith("Arrow")); // for a sign, Shift is part of typing it
  return `${ctrlKey || metaKey ? "Ctrl " : ""}${isShifted ? "Shift " : ""}${name}`;
}

function onKey(event) {
  const { target } = event;
  const name = nameOf(event);
  if (event.defaultPrevented || event.altKey || event.isComposing || document.querySelector("dialog[open]"))
    return;
  if (
    target.matches("input, select") &&
    (name === "Esc" || (target.id === "query" && ["Enter", "↓"].includes(name)))
  ) {
    event.preventDefault();
    byId("timeline").focus();
    return;
  }
  const isTaken =
    target.matches("input, select, textarea") ||
    (target.matches("button") && ["Enter", "Space"].includes(name));
  if (!isTaken && BY_KEY.has(name) && state.utterance) {
    event.preventDefault();
    if (!(event.repeat && /\b[A-Y]$/.test(name))) BY_KEY.get(name).run(); // a held N must not check them all
  }
}

function onClick(event) {
  const name = event.target.dataset?.command;
  if (!name) return;
  if (name === "close") event.target.closest("dialog").close();
  if (event.detail > 0) byId("timeline").focus(); // after the mouse, Space should play and not press again
  if (state.utterance) COMMANDS[name]?.run();
}

export function startKeyboard() {
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", onClick);
  for (const [name, { keys, help }] of Object.entries(COMMANDS)) {
    const term = element("dt", "");
    term.append(element("kbd", "", keys[0]));
    byId("keys").append(term, element("dd", "", help));
    document.querySelector(`[data-command="${name}"]`)?.setAttribute("title", `${help} (${keys[0]})`);
  }
}
