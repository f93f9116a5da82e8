/** @import {Cell, State} from "./types.js" */
import { showAlarms } from "./alarms.js";
import { showDataAge, showSilence, showVerdict } from "./banner.js";
import { byId } from "./dom.js";
import { subscribe } from "./feed.js";
import { showLevel1 } from "./level1.js";
import { showLevel2 } from "./level2.js";
import { followVerdict, selectionEvents } from "./selection.js";
import { showTrend } from "./trend.js";

const STALE_SECONDS = 2;
const PAINT_MS = 200;
const TREND_MS = 1000;

/** @type {{cell: Cell, state: State, receivedAt: number} | null} */
let latest = null;
/** @type {State | null} */
let painted = null;
let trendIsLoading = false;

/** By the browser's monotonic clock, so that a wrong wall clock does not matter. */
function silence() {
  return latest ? (performance.now() - latest.receivedAt) / 1000 : Infinity;
}

function paint() {
  if (!latest) return;
  const { cell, state } = latest;
  showDataAge(state.data_age === null ? null : state.data_age + silence());
  if (silence() > STALE_SECONDS) {
    showSilence(silence());
  } else if (state !== painted) {
    painted = state;
    followVerdict(cell, state);
    showVerdict(cell, state);
    showLevel1(cell, state);
    showLevel2(state);
    showAlarms(state);
  }
}

async function plot() {
  if (!latest || trendIsLoading || silence() > STALE_SECONDS) return;
  trendIsLoading = true;
  try {
    await showTrend(latest.cell, latest.state);
  } finally {
    trendIsLoading = false;
  }
}

function repaint() {
  painted = null;
  paint();
  void plot();
}

function switchTheme() {
  const root = document.documentElement;
  const systemTheme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme ?? systemTheme) === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
  repaint();
}

const theme = localStorage.getItem("theme");
if (theme) document.documentElement.dataset.theme = theme;
byId("theme").addEventListener("click", switchTheme);
byId("level1").addEventListener("input", repaint);
selectionEvents.addEventListener("change", repaint);
document.addEventListener("visibilitychange", repaint);
setInterval(paint, PAINT_MS);
setInterval(plot, TREND_MS);
void subscribe((cell, state) => (latest = { cell, state, receivedAt: performance.now() }));
