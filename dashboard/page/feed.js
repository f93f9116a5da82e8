/** @import {Cell, State} from "./types.js" */
import { get, urlOf } from "./api.js";
import { adoptLabels, language } from "./text.js";

const RETRY_MS = 500;
const GIVE_UP_MS = 5000;

/**
 * Keeps one subscription for good. Every message is a whole state, so nothing needs catching up.
 * @param {(cell: Cell, state: State) => void} onState
 */
export async function subscribe(onState) {
  for (;;) {
    const wanted = language();
    // Asked for each time, since the service may have restarted with another cell.
    const [cell, labels] = await Promise.all([get("/cell"), get("/labels")]).catch(() => []);
    if (cell) {
      adoptLabels(labels);
      await listen(wanted, (state) => onState(cell, state));
    }
    if (language() === wanted) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Resolves when the socket closes, has been silent for so long that it may be half-open, or
 * speaks a language that is no longer wanted.
 * @param {string} lang
 * @param {(state: State) => void} onState
 * @returns {Promise<void>}
 */
function listen(lang, onState) {
  return new Promise((resolve) => {
    const socket = new WebSocket(urlOf("/live", { lang }).href.replace(/^http/, "ws"));
    const end = () => {
      clearTimeout(silence);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    let silence = setTimeout(end, GIVE_UP_MS);
    socket.onclose = end;
    socket.onmessage = (event) => {
      clearTimeout(silence);
      silence = setTimeout(end, GIVE_UP_MS);
      onState(JSON.parse(event.data));
      if (language() !== lang) end();
    };
  });
}
