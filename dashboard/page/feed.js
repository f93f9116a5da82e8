/** @import {Cell, State} from "./types.js" */

const RETRY_MS = 500;
const GIVE_UP_MS = 5000;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 * @returns {Promise<any>}
 */
export async function request(path, options) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(GIVE_UP_MS) });
  const body = await response.json();
  if (!response.ok) throw new Error(body.detail);
  return body;
}

/**
 * Keeps one subscription for good. Every message is a whole state, so nothing needs catching up.
 * @param {(cell: Cell, state: State) => void} onState
 */
export async function subscribe(onState) {
  for (;;) {
    // Asked for each time, since the service may have restarted with another cell.
    const cell = await request("/api/v1/cell").catch(() => null);
    if (cell) await listen((state) => onState(cell, state));
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Resolves when the socket closes, or has been silent for so long that it may be half-open.
 * @param {(state: State) => void} onState
 * @returns {Promise<void>}
 */
function listen(onState) {
  return new Promise((resolve) => {
    const socket = new WebSocket(new URL("/api/v1/live", location.href.replace(/^http/, "ws")));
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
    };
  });
}
