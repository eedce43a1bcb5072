// Making and finding elements. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

/** A live region is read out at each change, so the same text is not set twice. */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** The canvas's context, cleared, with a pixel for each of the screen's. */
export function blankContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  return canvas.getContext("2d");
}

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export function tell(...sentences) {
  setText("message", sentences.map((each) => `${each[0].toUpperCase()}${each.slice(1)}.`).join(" "));
}
