// A stored run as a strip of verdicts, and the window at any moment along it.

/** @import {PastWindow, RunOverview} from "../types.js" */
import { draw, line } from "../chart.js";
import { byId, h, render, repaint } from "../dom.js";
import { clockTime, dateTime, unitSymbol } from "../format.js";
import { channelNamed } from "../lookup.js";
import { Resource } from "../resource.js";
import { t } from "../text.js";
import { button, empty, recordingButton, scrolling, title, verdictChip } from "../widgets.js";
import { showAttempt } from "./attempt.js";
import { channelTable, resultTable } from "./figures.js";

/** @type {Resource<PastWindow>} */
const past = new Resource();
// Kept through every redraw, so that a drag is not cut short.
const slider = h("input", { type: "range", step: 1, oninput: () => moveTo(slider.valueAsNumber) });
const chart = h("div", "chart");
/** @type {{file: string, time: number | null, channel: string | null, blamed?: string | undefined, recording?: number}} */
let place = { file: "", time: null, channel: null };

/** @param {RunOverview} run */
export function showLookBack(run) {
  const { file, start, end, cell } = run;
  if (start === null || end === null) {
    render(byId("timeline"), file, () => [title(file), empty(t("no_frames"))]);
    render(byId("moment"), null, () => []);
    return;
  }
  if (place.file !== file) place = { file, time: null, channel: null };
  const time = (place.time ??= end);
  const channel = place.channel ?? place.blamed ?? cell.channels[0]?.name;
  Object.assign(slider, {
    min: Math.floor(start),
    max: Math.ceil(end),
    value: time,
    ariaLabel: t("moment"),
  });
  if (!slider.matches(":active"))
    render(byId("timeline"), [run, place.recording], () => timeline(run, start, end));
  const recording = run.recordings.find((each) => each.id === place.recording);
  if (recording) return showAttempt(byId("moment"), cell, file, recording);

  const window = past.read(`/runs/${encodeURIComponent(file)}/window`, null, {
    time: Math.max(time, start),
    channel,
  });
  place.blamed =
    window?.reasons.find((each) => each.subject_kind === "channel")?.subject ?? place.blamed;
  render(
    byId("moment"),
    [
      file,
      window?.window,
      window?.frames.channel,
      past.error,
      document.documentElement.dataset.theme,
    ],
    () => {
      if (!window) return [title(t("moment")), empty(past.error)];
      queueMicrotask(() =>
        draw(chart, cell.window_seconds, "normal", [
          line(window.frames.times, window.frames.values, "--muted", 1.2),
        ]),
      );
      return moment(run, window);
    },
  );
}

/**
 * A recording is shown as it was stored: the window at its end may hold earlier frames too.
 * @param {number | null} time
 * @param {number} [recording]
 */
function moveTo(time, recording) {
  Object.assign(place, { time, recording });
  repaint();
}

/**
 * @param {RunOverview} run
 * @param {number} start
 * @param {number} end
 */
function timeline({ file, cell, verdicts, recordings }, start, end) {
  const share = (/** @type {number | null} */ time) =>
    Math.min(1, Math.max(0, ((time ?? start) - start) / (end - start || 1)));
  const timed = verdicts.filter(({ time }) => time !== null);
  const stretches = timed.map(({ verdict, time }, i) => {
    const stretch = h("i", { data: { verdict }, title: `${clockTime(time)} ${t(verdict)}` });
    stretch.style.insetInline = `${100 * share(time)}% ${100 * (1 - share(timed[i + 1]?.time ?? end))}%`;
    return stretch;
  });
  const jumps = recordings.map((each) => {
    const label = [each.id, each.point].filter(Boolean).join(" · ");
    return recordingButton(each, label, each.id === place.recording, () =>
      moveTo(each.end ?? place.time, each.id),
    );
  });
  const legend = ["valid", "invalid", "incomplete"].map((verdict) =>
    h("span", "key", h("i", { data: { verdict } }), t(verdict)),
  );
  return [
    title(cell.name, file, ...legend),
    h("div", "strip", ...stretches),
    slider,
    h("div", "ends note", h("span", {}, dateTime(start)), h("span", {}, dateTime(end))),
    h("div", "attempt-row", ...jumps),
  ];
}

/**
 * @param {RunOverview} run
 * @param {PastWindow} window
 */
function moment({ cell }, window) {
  const { channel } = window.frames;
  const label = (/** @type {string} */ name) => {
    const pick = () => {
      place.channel = name;
      repaint();
    };
    return Object.assign(button(name, pick, "link"), { ariaPressed: String(name === channel) });
  };
  const unit = unitSymbol(channelNamed(cell, channel)?.unit ?? "");
  const caption = `${channel} · ${t("values_of_channel", { unit: unit && `, ${unit}` })}`;
  return [
    title(dateTime(window.window.end), window.point ?? ""),
    h("p", "lead", verdictChip(window.verdict), " ", window.headline),
    h(
      "div",
      "moment",
      scrolling(channelTable(cell, window, Infinity, label)),
      h("div", {}, resultTable(window)),
      h("figure", {}, h("figcaption", {}, caption), chart),
    ),
  ];
}
