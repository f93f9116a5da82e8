// Rows of bars, the same for channels, results and steadiness.

/** @import {Figure, TrendKind} from "./types.js" */
import { KeyedList, create, setText } from "./dom.js";
import { isSelected, select } from "./selection.js";

/**
 * @typedef {object} Gauge
 * @property {"pass" | "fail" | "unknown" | "none"} state "none" has no limit to be judged by
 * @property {Figure} ratio the figure over its limit
 * @property {string} score
 * @property {string} [reading]
 * @property {string} [detail]
 * @property {boolean} [gating]
 */

const FULL_SCALE = 1.5;
const WORDS = { pass: "passes", fail: "fails", unknown: "unknown", none: "no limit" };

/** @param {boolean | null} ok */
export function stateOf(ok) {
  if (ok === null) return "unknown";
  return ok ? "pass" : "fail";
}

/**
 * @param {Figure} figure
 * @param {Figure} limit
 */
export function ratioOf(figure, limit) {
  if (figure === null || limit === null) return null;
  return figure && figure / limit;
}

/**
 * @param {HTMLElement} parent
 * @param {TrendKind} kind
 */
export function gaugeList(parent, kind) {
  return new KeyedList(parent, (name) => {
    const element = create("button", "gauge");
    const label = create("span", "name");
    const track = create("span", "track");
    const score = create("span", "score");
    const reading = create("span", "reading");
    const detail = create("span", "detail");
    const parts = kind === "channel" ? [track, score, reading] : [reading, track, score];
    element.append(create("i", "mark"), label, ...parts, detail);
    element.addEventListener("click", () => select({ kind, name }));
    setText(label, name);

    /** @param {Gauge} gauge */
    const update = (gauge) => {
      element.dataset.state = gauge.state;
      element.dataset.gating = String(gauge.gating ?? true);
      element.ariaPressed = String(isSelected({ kind, name }));
      element.title = [`${name}: ${WORDS[gauge.state]}`, gauge.detail].filter(Boolean).join("\n");
      track.style.setProperty("--ratio", String(Math.min(gauge.ratio ?? 0, FULL_SCALE)));
      setText(score, gauge.score);
      setText(reading, gauge.reading ?? "");
      setText(detail, gauge.detail ?? "");
    };
    return { element, update };
  });
}
