// The verdict and the header: can I record, and why not.

/** @import {Cell, SourceStatus, State} from "./types.js" */
import { KeyedList, byId, create, setText } from "./dom.js";
import { DASH, duration } from "./format.js";

const LONG_HEADLINE = 70;
const MOST_REASONS = 6;
const TROUBLES = {
  live: "",
  waiting: "waiting",
  silent: "silent",
  clock: "clock off",
  valve: "not in RUN",
};

const sources = new KeyedList(byId("sources"), (name) => {
  const element = create("li");
  const label = create("span");
  element.append(create("i", "mark always"), label);
  /** @param {SourceStatus} source */
  const update = (source) => {
    const { state, messages, lost, rejected, dropped, last_error } = source;
    element.dataset.state = state === "live" ? "pass" : "unknown";
    setText(label, `${name} ${TROUBLES[state]}`.trim());
    element.title =
      `${messages} messages, ${lost} lost, ${rejected} rejected, ${dropped} samples dropped` +
      (last_error ? `\nLast error: ${last_error}` : "");
  };
  return { element, update };
});

/**
 * @param {Cell} cell
 * @param {State} state
 */
export function showVerdict(cell, state) {
  // While the window fills, every channel has the same reason, and the headline has said it.
  const summarised = state.reasons[0]?.message !== state.headline;
  const others = summarised ? [] : state.reasons.slice(1).map((reason) => reason.message);
  const count = others.length > 1 ? `${others.length} more: ` : "";
  announce(
    state.verdict,
    state.verdict,
    state.headline,
    count + others.slice(0, MOST_REASONS).join(" "),
  );

  setText(byId("cell-name"), cell.name);
  setText(byId("point"), describePoint(cell, state.point));
  const filled = Math.floor(state.window.frames / cell.frame_rate);
  setText(byId("window"), `${filled} of ${cell.window_seconds} s at ${cell.frame_rate} Hz`);
  setText(byId("baseline"), state.baseline ?? "none");
  showRun(state.run);
  sources.show(Object.entries(state.sources));
}

/** @param {number | null} seconds */
export function showDataAge(seconds) {
  setText(byId("data-age"), `data ${seconds === null ? DASH : duration(seconds)}`);
}

/**
 * Takes the last verdict down: it must not be read from across the room as the present one.
 * @param {number} seconds
 */
export function showSilence(seconds) {
  const age = `What is shown below is ${duration(seconds)} old. Reconnecting.`;
  announce("stale", "no feed", "The feed from cellwatch has stopped.", age);
}

/**
 * @param {string} look
 * @param {string} word
 * @param {string} headline
 * @param {string} more
 */
function announce(look, word, headline, more) {
  document.body.dataset.stale = String(look === "stale");
  document.title = `${word.toUpperCase()} · cellwatch`;
  byId("banner").dataset.verdict = look;
  setText(byId("verdict"), word);
  setText(byId("headline"), headline);
  byId("headline").classList.toggle("long", headline.length > LONG_HEADLINE);
  setText(byId("more-reasons"), more);
  byId("more-reasons").title = more;
}

/** @param {State["run"]} run */
function showRun({ file, error, unsaved_frames }) {
  const lost = unsaved_frames ? `${unsaved_frames} frames not saved` : "";
  setText(byId("run"), error ? "NOT BEING SAVED" : lost || file);
  byId("run").title = error ?? file;
  byId("run").classList.toggle("failing", Boolean(error || lost));
}

/**
 * @param {Cell} cell
 * @param {string | null} name
 */
function describePoint(cell, name) {
  if (name === null) return "";
  const { altitude_m, mach } = cell.points[name] ?? {};
  if (altitude_m === undefined) return name;
  return `${name} · ${Number((altitude_m / 1000).toFixed(2))} km · M ${mach}`;
}
