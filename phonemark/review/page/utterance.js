// An utterance as the server sends it, unpacked into tiers of intervals.

export function unpacked(sent) {
  const words = [];
  const phones = [];
  for (const [label, parts, confidence, doubt] of sent.words) {
    words.push({ start: parts[0][0], end: parts.at(-1)[1], label, confidence, doubt, isPause: !label });
    for (const [start, end, name, fit, point] of parts) {
      phones.push({ start, end, label: name, confidence: fit, point, isPause: name === "sil" });
    }
  }
  return {
    ...sent,
    tiers: { words, phones },
    spoken: words.filter((word) => word.label),
    fixed: new Set(sent.fixed),
    isChecked: sent.state === "checked",
  };
}

/** The index of the interval that holds a time, or of the nearest one. */
export function indexAt(intervals, time) {
  let low = 0;
  let high = intervals.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (intervals[middle].end <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const within = (intervals, { start, end }) =>
  intervals.slice(indexAt(intervals, start), indexAt(intervals, end) + 1);

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Where each boundary goes, by its time, if one is dragged to `time`. It follows `moved` in boundaries.py. */
export function movesOf({ tiers: { phones }, fixed, shortest, end }, boundary, time) {
  const edge = (number) => phones[number]?.start ?? end;
  const own = indexAt(phones, boundary);
  const step = time > boundary ? 1 : -1;
  let wall = own + step;
  while (wall > 0 && wall < phones.length && !fixed.has(edge(wall))) wall += step;
  const room = Math.max(Math.abs(edge(wall) - boundary) - Math.abs(wall - own) * shortest, 0);
  const reached = boundary + step * Math.min(Math.abs(time - boundary), room);
  const moves = new Map([[boundary, reached]]);
  for (let number = own + step; number !== wall; number += step) {
    const pushed = reached + (number - own) * shortest;
    if (step * edge(number) >= step * pushed) break;
    moves.set(edge(number), pushed);
  }
  return moves;
}
