/** @import {Cell, State} from "./types.js" */
import { get, urlOf } from "./api.js";
import { adoptLabels, language } from "./text.js";

const RETRY_MS = 500;
const GIVE_UP_MS = 5000;

/** @typedef {{channels: number, order?: string, search?: string}} Focus */

/** @type {Focus} */
let focus = { channels: 0 };
/** @type {WebSocket | null} */
let current = null;

/**
 * Tells the service which channels are on show, so that it sends no others.
 * @param {Focus} wanted
 */
export function focusOn(wanted) {
  if (JSON.stringify(wanted) === JSON.stringify(focus)) return;
  focus = wanted;
  if (current?.readyState === WebSocket.OPEN) current.send(JSON.stringify(focus));
}

/**
 * Keeps one subscription for good. Its first message is a whole state, so nothing needs catching up.
 * @param {(cell: Cell, state: State) => void} onState
 */
export async function subscribe(onState) {
  for (;;) {
    const wanted = language();
    // Asked for each time, since the service may have restarted with another cell.
    const [cell, labels, session] = await Promise.all(
      ["/cell", "/labels", "/session"].map((path) => get(path)),
    ).catch(() => []);
    if (cell) {
      adoptLabels(labels);
      Object.assign(document.body.dataset, { role: session.role, account: session.account ?? "" });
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
    const socket = new WebSocket(urlOf("/live", { lang, ...focus }).href.replace(/^http/, "ws"));
    current = socket;
    socket.onopen = () => socket.send(JSON.stringify(focus));
    const end = () => {
      clearTimeout(silence);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    let silence = setTimeout(end, GIVE_UP_MS);
    /** @type {State["alarms"]} which are sent only when they change */
    let alarms = [];
    socket.onclose = end;
    socket.onmessage = (event) => {
      clearTimeout(silence);
      silence = setTimeout(end, GIVE_UP_MS);
      const state = JSON.parse(event.data);
      alarms = state.alarms ??= alarms;
      onState(state);
      if (language() !== lang) end();
    };
  });
}
