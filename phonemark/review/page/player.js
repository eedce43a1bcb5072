// Playing a stretch of the utterance, exactly from its first sample to its last.

import { byId, tell } from "./dom.js";
import { request } from "./server.js";
import { state, watch } from "./state.js";
import { percent, shareOf } from "./view.js";

const LONGEST = 120; // seconds

let context = null; // a browser allows one only after a click or a key
let playing = null; // { key, start, source, since }

export function stop() {
  playing?.source?.stop();
  playing = null;
  byId("playhead").hidden = true;
}

function follow(own) {
  if (playing !== own) return;
  byId("playhead").hidden = false;
  byId("playhead").style.left = percent(shareOf(own.start + context.currentTime - own.since));
  requestAnimationFrame(() => follow(own));
}

export async function play({ start, end }) {
  stop();
  context ??= new AudioContext();
  const own = { key: state.utterance.key, start };
  playing = own;
  try {
    const answer = await request("sound", { key: own.key, start, end: Math.min(end, start + LONGEST) });
    const buffer = await context.decodeAudioData(await answer.arrayBuffer());
    if (playing !== own) return;
    own.source = new AudioBufferSourceNode(context, { buffer });
    own.source.connect(context.destination);
    own.source.onended = () => playing === own && stop();
    own.source.start();
    own.since = context.currentTime;
    follow(own);
  } catch (error) {
    stop();
    tell(error.message);
  }
}

export const playOrStop = (span) => (playing ? stop() : play(span));

export function startPlayer() {
  watch(["utterance"], () => playing?.key !== state.utterance.key && stop());
}
