/** @import {ResultCheck, State} from "./types.js" */
/** @import {Gauge} from "./gauges.js" */
import { byId, setText } from "./dom.js";
import { DASH, against, toPlace, unitSymbol } from "./format.js";
import { gaugeList, ratioOf, stateOf } from "./gauges.js";

const results = gaugeList(byId("results"), "result");
const steadiness = gaugeList(byId("steadiness"), "steadiness");

/** @param {State} state */
export function showLevel2(state) {
  const rows = Object.entries(state.results);
  byId("provisional").hidden = !state.provisional || !rows.length;
  const legend = rows.length ? "error limit / agreed limit" : "this cell has no model";
  setText(byId("level2-summary"), legend);
  results.show(rows.map(([name, result]) => [name, resultGauge(result)]));

  const entries = Object.entries(state.steadiness);
  byId("steadiness-title").hidden = !entries.length;
  steadiness.show(
    entries.map(([name, { deviation_pct, limit_pct, ok }]) => {
      const deviation = ok === null ? null : deviation_pct;
      const score = `${against(deviation, limit_pct)} / ${limit_pct} %`;
      return [name, { state: stateOf(ok), ratio: ratioOf(deviation, limit_pct), score }];
    }),
  );
}

/**
 * @param {ResultCheck} result
 * @returns {Gauge}
 */
function resultGauge(result) {
  const { value, error_limit, error_limit_pct, limit_pct } = result;
  const figures = `${toPlace(value, error_limit)} ± ${toPlace(error_limit, error_limit)}`;
  const shares = result.contributors.map(
    ({ parameter, share }) => `${parameter} ${Math.round(100 * share)} %`,
  );
  const percent = against(error_limit_pct, limit_pct);
  return {
    state: limit_pct === null ? "none" : stateOf(result.ok),
    ratio: result.ok === null ? null : ratioOf(error_limit_pct, limit_pct),
    score: limit_pct === null ? `${percent} %, no limit` : `${percent} / ${limit_pct} %`,
    reading: value === null ? DASH : `${figures} ${unitSymbol(result.unit)}`,
    detail: result.reason ?? shares.join(" · "),
  };
}
