// The waveform and the spectrogram. The last ones are stretched to the view until sharp ones arrive.

import { blankContext, byId, setText, tell } from "./dom.js";
import { get, request } from "./server.js";
import { state, watch } from "./state.js";
import { lengthOf, shareOf } from "./view.js";

const MOST_COLUMNS = 4000;

let held = null; // { key, start, end, columns, wave, image }
let isFetching = false;

function wanted() {
  const columns = Math.min(Math.round(byId("waveform").clientWidth * devicePixelRatio), MOST_COLUMNS);
  return { key: state.utterance.key, ...state.view, columns };
}

const isSame = (one, other) => Object.keys(one).every((name) => one[name] === other?.[name]);

async function fetchSharp() {
  const query = wanted();
  if (isFetching || isSame(query, held)) return;
  isFetching = true;
  try {
    const picture = request("spectrogram", query).then(async (answer) =>
      createImageBitmap(await answer.blob()),
    );
    const [wave, image] = await Promise.all([get("waveform", query), picture]);
    held = { ...query, wave, image };
    setText("frequency", `${wave.topFrequency / 1000} kHz`);
  } catch (error) {
    held = query;
    tell(error.message);
  }
  isFetching = false;
  draw();
}

function drawWave(context, left, width) {
  const { low, high } = held.wave;
  const middle = context.canvas.height / 2;
  const scale = (0.95 * middle) / Math.max(...high, -Math.min(...low), 300);
  const step = width / low.length;
  context.fillStyle = "#37474f";
  for (let column = 0; column < low.length; column += 1) {
    const before = Math.max(column - 1, 0); // each column meets its neighbour, so single samples form a line
    const top = Math.max(high[column], low[before]);
    const bottom = Math.min(low[column], high[before]);
    context.fillRect(left + column * step, middle - top * scale, step, Math.max((top - bottom) * scale, 1));
  }
}

function draw() {
  if (!state.utterance) return;
  const wave = blankContext(byId("waveform"));
  const spectrum = blankContext(byId("spectrogram"));
  if (held?.key === state.utterance.key && held.image) {
    const left = shareOf(held.start) * wave.canvas.width;
    const width = (lengthOf(held) / lengthOf(state.view)) * wave.canvas.width;
    drawWave(wave, left, width);
    spectrum.drawImage(held.image, left, 0, width, spectrum.canvas.height);
  }
  byId("timeline").ariaBusy = String(!isSame(wanted(), held));
  fetchSharp();
}

export function startPictures() {
  watch(["view"], draw);
  new ResizeObserver(draw).observe(byId("timeline"));
}
