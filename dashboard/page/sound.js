// The alarm's sound, made here so that nothing has to be loaded.

import { byId } from "./dom.js";

const REPEAT_MS = 1600;
const TONES_HZ = [880, 660];
const TONE_SECONDS = 0.18;

const audio = new AudioContext();
let soundedAt = -Infinity;

// Browsers allow sound only once the page has been touched.
for (const gesture of ["click", "keydown"]) {
  document.addEventListener(gesture, () => void audio.resume());
}

/** @param {boolean} isWanted */
export function sound(isWanted) {
  const isAllowed = audio.state === "running";
  byId("sound").hidden = isAllowed;
  if (!isWanted || !isAllowed || performance.now() - soundedAt < REPEAT_MS) return;
  soundedAt = performance.now();
  TONES_HZ.forEach((frequency, place) => {
    const start = audio.currentTime + place * TONE_SECONDS;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(0.4, start, 0.005);
    volume.gain.setTargetAtTime(0, start + 0.8 * TONE_SECONDS, 0.005);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + TONE_SECONDS);
  });
}
