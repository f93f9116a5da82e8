/** @import {ResultCheck, State, WatchCheck} from "../types.js" */
/** @import {Gauge} from "./gauges.js" */
import { byId, setText } from "../dom.js";
import { DASH, against, significant, toPlace, unitSymbol } from "../format.js";
import { t } from "../text.js";
import { gaugeList, ratioOf, stateOf } from "./gauges.js";

const results = gaugeList(byId("results"), "result");
const steadiness = gaugeList(byId("steadiness"), "steadiness");
const watches = gaugeList(byId("watches"), "watch");

/** @param {State} state */
export function showLevel2(state) {
  const rows = Object.entries(state.results);
  byId("provisional").hidden = !state.provisional || !rows.length;
  setText(byId("level2-summary"), t(rows.length ? `level2_by_${state.gate}` : "no_results"));
  results.show(rows.map(([name, result]) => [name, resultGauge(result, state.gate)]));

  const entries = Object.entries(state.steadiness);
  const watched = Object.entries(state.watches).filter(([, watch]) => watch.applies);
  const heading = byId("steadiness-title");
  heading.hidden = !entries.length && !watched.length;
  byId("level2").hidden = heading.hidden && !rows.length;
  setText(
    heading.children[0] ?? heading,
    t(watched.length ? "steadiness_and_watches" : "steadiness"),
  );
  steadiness.show(
    entries.map(([name, { deviation_pct, limit_pct, ok }]) => {
      const deviation = ok === null ? null : deviation_pct;
      const score = `${against(deviation, limit_pct)} / ${limit_pct} %`;
      const detail = t("largest_deviation");
      return [name, { state: stateOf(ok), ratio: ratioOf(deviation, limit_pct), score, detail }];
    }),
  );
  watches.show(watched.map(([name, watch]) => [name, watchGauge(watch)]));
}

/**
 * The figure that decides comes first, and the other method's stands below it.
 * @param {ResultCheck} result
 * @param {State["gate"]} gate
 * @returns {Gauge}
 */
function resultGauge(result, gate) {
  const { value, limit_pct, gum, error_limit, error_limit_pct } = result;
  const [bound, bound_pct, other] =
    gate === "gum" ? [gum.U95, gum.U95_pct, error_limit] : [error_limit, error_limit_pct, gum.U95];
  const shares = result.contributors.map(
    ({ parameter, share }) => `${parameter} ${Math.round(100 * share)} %`,
  );
  const beside = t(`beside_${gate}`, { figure: toPlace(other, other) });
  const percent = against(bound_pct, limit_pct);
  const figures = `${toPlace(value, bound)} ± ${toPlace(bound, bound)}`;
  const isLimited = limit_pct !== null || result.limit !== null;
  return {
    state: isLimited ? stateOf(result.ok) : "none",
    ratio: result.ok === null ? null : result.ratio,
    score: isLimited ? `${percent} / ${significant(limit_pct, 4)} %` : t("no_limit", { percent }),
    reading: value === null ? DASH : `${figures} ${unitSymbol(result.unit)}`,
    detail: result.reason ?? [beside, ...shares].join(" · "),
  };
}

/**
 * @param {WatchCheck} watch
 * @returns {Gauge}
 */
function watchGauge({ kind, unit, figure, limit, ratio, ok }) {
  const shown = ok === null ? null : figure;
  return {
    state: stateOf(ok),
    ratio: ok === null ? null : ratio,
    score: `${against(shown, limit)} / ${significant(limit)} ${unitSymbol(unit)}`,
    detail: t(`watch_${kind}`),
  };
}
