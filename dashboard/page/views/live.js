/** @import {Cell, State} from "../types.js" */
import { byId, repaint } from "../dom.js";
import { showAlarms } from "../live/alarms.js";
import { showLevel1 } from "../live/level1.js";
import { showLevel2 } from "../live/level2.js";
import { followVerdict, isChosen, selected } from "../live/selection.js";
import { showTrend } from "../live/trend.js";

const TREND_MS = 1000;

let plotted = { what: "", at: -Infinity, isLoading: false };

byId("level1").addEventListener("input", repaint);

/**
 * @param {Cell} cell
 * @param {State} state
 */
export function showLive(cell, state) {
  followVerdict(cell, state);
  showLevel1(cell, state);
  showLevel2(state);
  showAlarms(state);

  const what = JSON.stringify([selected(), isChosen(), document.documentElement.dataset.theme]);
  if (plotted.isLoading || (what === plotted.what && performance.now() - plotted.at < TREND_MS))
    return;
  plotted = { what, at: performance.now(), isLoading: true };
  void showTrend(cell, state).finally(() => (plotted.isLoading = false));
}
