// What several views read off the cell and the state.

/** @import {Cell, State} from "./types.js" */

/**
 * @param {Cell} cell
 * @param {string} name
 */
export function channelNamed(cell, name) {
  return cell.channels.find((each) => each.name === name);
}

/** @param {State} state */
export function excludedChannels({ exclusions }) {
  return new Set(exclusions.map((each) => each.channel));
}

/** @param {State} state */
export function runningRecording({ recording }) {
  return recording?.ending === null ? recording : null;
}

/**
 * The running rule can do without one.
 * @param {State} state
 */
export function needsBaseline({ baseline, rule }) {
  return baseline === null && rule !== "running";
}
