// The selection's recent values, and its checked figure against its limit.

/** @import {Cell, Figure, Selection, State, Trend} from "./types.js" */
import { byId, setText } from "./dom.js";
import { request } from "./feed.js";
import { unitSymbol } from "./format.js";
import { isChosen, isSelected, select, selected } from "./selection.js";

/** @typedef {{react(element: HTMLElement, traces: object[], layout: object, config: object): Promise<unknown>}} Plotly */

const HISTORY_SECONDS = 300;

byId("follow").addEventListener("click", () => select(null));

/**
 * @param {Cell} cell
 * @param {State} state
 */
export async function showTrend(cell, state) {
  const selection = selected();
  if (!selection) return;
  /** @type {Trend | null} */
  const trend = await request(`/api/v1/trend?${new URLSearchParams(selection)}`).catch(() => null);
  if (!trend || !isSelected(selection)) return;

  const [note, valuesCaption, figuresCaption] = captions(selection, cell, state);
  byId("follow").hidden = !isChosen();
  setText(byId("trend-title"), selection.name);
  setText(byId("trend-note"), note);
  setText(byId("values-caption"), valuesCaption);
  setText(byId("figures-caption"), figuresCaption);

  const span = selection.kind === "result" ? HISTORY_SECONDS : cell.window_seconds;
  const over = trend.figures.map((figure, i) =>
    (figure ?? 0) > (trend.limits[i] ?? Infinity) ? figure : null,
  );
  draw(byId("values-chart"), span, "normal", [line(trend.times, trend.values, "--muted", 1.2)]);
  draw(byId("figures-chart"), HISTORY_SECONDS, "tozero", [
    line(trend.check_times, trend.limits, "--text", 1.5, "dash"),
    line(trend.check_times, trend.figures, "--muted", 2),
    line(trend.check_times, over, "--alarm", 2.5),
  ]);
}

/**
 * @param {Selection} selection
 * @param {Cell} cell
 * @param {State} state
 * @returns {[string, string, string]}
 */
function captions({ kind, name }, cell, state) {
  if (kind === "steadiness") {
    return [
      "steadiness",
      "Frames, % from their mean",
      "Largest deviation and its limit (dashed), %",
    ];
  }
  if (kind === "result") {
    const unit = unitSymbol(state.results[name]?.unit ?? "");
    return ["result", `Window value, ${unit}`, "Error limit and the agreed limit (dashed), %"];
  }
  const channel = cell.channels.find((each) => each.name === name);
  const unit = channel?.unit ? `, ${unitSymbol(channel.unit)}` : "";
  return [channel?.description ?? "", `Frames${unit}`, `S and its limit (dashed)${unit}`];
}

/**
 * Time is counted back from the newest frame, so no clock has to be right.
 * @param {number[]} times
 * @param {Figure[]} values
 * @param {string} colour
 * @param {number} width
 */
function line(times, values, colour, width, dash = "solid") {
  const newest = times.at(-1) ?? 0;
  // A value between two gaps has no line to show it.
  const alone = values.map((_, i) => (values[i - 1] ?? values[i + 1] ?? null) === null);
  return {
    x: times.map((time) => time - newest),
    y: values,
    mode: values.some((value, i) => value !== null && alone[i]) ? "lines+markers" : "lines",
    marker: { size: 3 },
    line: { color: resolve(colour), width, dash },
  };
}

/**
 * Plotly renders some HTML in its text, so it is never given a name or a unit.
 * @param {HTMLElement} element
 * @param {number} seconds
 * @param {"normal" | "tozero"} rangemode
 * @param {object[]} traces
 */
function draw(element, seconds, rangemode, traces) {
  const plotly = /** @type {{Plotly?: Plotly}} */ (globalThis).Plotly;
  const style = getComputedStyle(element);
  const size = 0.8 * parseFloat(style.fontSize);
  const axis = {
    gridcolor: resolve("--track"),
    zeroline: false,
    ticklabelstandoff: Math.round(size / 2),
  };
  const layout = {
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 5 * size, r: 1.5 * size, t: size / 2, b: 2.2 * size },
    font: { family: style.fontFamily, size, color: resolve("--muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    xaxis: { ...axis, range: [-seconds, 0], ticksuffix: " s", nticks: 4, tickangle: 0 },
    yaxis: { ...axis, rangemode, tickformat: ".7~r", nticks: 6 },
  };
  // The library is large and loads on its own, so that the verdict never waits for it.
  void plotly?.react(element, traces, layout, { staticPlot: true });
}

/**
 * A theme colour as plain RGB.
 * @param {string} property
 */
function resolve(property) {
  const probe = byId("trend");
  probe.style.outlineColor = `var(${property})`;
  return getComputedStyle(probe).outlineColor;
}
