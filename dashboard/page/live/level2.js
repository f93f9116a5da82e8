/** @import {Figure, OtherCheck, ResultCheck, State, SteadinessCheck, Subject, WatchCheck} from "../types.js" */
/** @import {Gauge} from "./gauges.js" */
import { byId, setText } from "../dom.js";
import { DASH, against, significant, toPlace, unitSymbol } from "../format.js";
import { t } from "../text.js";
import { gaugeList, ratioOf, stateIn, stateOf } from "./gauges.js";

const results = gaugeList(byId("results"), "result");
const steadiness = gaugeList(byId("steadiness"), "steadiness");
const watches = gaugeList(byId("watches"), "watch");
const others = gaugeList(byId("other-checks"), "watch");

/** @param {State} state */
export function showLevel2(state) {
  const rows = Object.entries(state.results);
  byId("provisional").hidden = !state.provisional || !rows.length;
  setText(byId("level2-summary"), t(rows.length ? `level2_by_${state.gate}` : "no_results"));
  results.show(rows.map(([name, result]) => [name, resultGauge(state, name, result)]));

  const entries = Object.entries(state.steadiness);
  const watched = Object.entries(state.watches).filter(([, watch]) => watch.applies);
  const further = Object.entries(state.checks ?? {}).flatMap((each) => otherGauge(state, ...each));
  const hasOthers = watched.length + further.length > 0;
  const heading = byId("steadiness-title");
  heading.hidden = !entries.length && !hasOthers;
  byId("level2").hidden = heading.hidden && !rows.length;
  setText(heading.children[0] ?? heading, t(hasOthers ? "other_checks" : "steadiness"));
  steadiness.show(entries.flatMap((each) => steadinessGauges(state, ...each)));
  watches.show(watched.map(([name, watch]) => [name, watchGauge(state, name, watch)]));
  others.show(further);
}

/**
 * One for its deviation, and one for its drift if that has a limit.
 * @param {State} state
 * @param {string} name
 * @param {SteadinessCheck} entry
 * @returns {[string, Gauge][]}
 */
function steadinessGauges(state, name, entry) {
  const whole = stateIn(state, "steadiness", name, entry.ok);
  /** @type {(figure: Figure, limit: Figure, unit: string) => Gauge} */
  const gauge = (figure, limit, unit) => {
    const shown = entry.ok === null || figure === null ? null : Math.abs(figure);
    const ratio = ratioOf(shown, limit);
    return {
      state: entry.ok === false && ratio !== null && ratio <= 1 ? "pass" : whole,
      ratio,
      score: `${against(shown, limit)} / ${significant(limit, 4)} ${unit}`,
      selects: { kind: "steadiness", name },
    };
  };
  const unit = unitSymbol(entry.unit);
  const deviation = entry.is_percent
    ? gauge(entry.deviation_pct, entry.limit_pct, "%")
    : gauge(entry.deviation, entry.limit, unit);
  const drift = gauge(entry.drift, entry.drift_limit, `${unit}/min`);
  /** @type {[string, Gauge][]} */
  const both = [
    [name, { ...deviation, detail: t("largest_deviation") }],
    [`${name}\ndrift`, { ...drift, label: t("drift_of", { name }) }],
  ];
  return both.slice(0, entry.drift_limit === null ? 1 : 2);
}

/**
 * A check that has no panel of its own is shown by its worst subject.
 * @param {State} state
 * @param {string} key
 * @param {OtherCheck} check
 * @returns {[string, Gauge][]}
 */
function otherGauge({ phase }, key, { title, subject_kind, subjects }) {
  const rank = (/** @type {Subject} */ { ok, ratio }) =>
    2 * { fail: 2, unknown: 1, pass: 0 }[stateOf(ok)] + Math.atan(ratio ?? 0);
  const all = Object.entries(subjects).toSorted(([, a], [, b]) => rank(b) - rank(a));
  return all.slice(0, 1).map(([name, { label, unit, figure, limit, ratio, ok }]) => [
    key,
    {
      state: stateOf(ok === false && phase !== "steady" ? null : ok),
      ratio: ok === null ? null : ratio,
      score: `${against(ok === null ? null : figure, limit)} / ${significant(limit)} ${unitSymbol(unit)}`,
      label: title,
      detail: t("worst_of", { count: all.length, name: label }),
      selects: subject_kind === "channel" ? { kind: subject_kind, name } : null,
    },
  ]);
}

/**
 * The figure that decides comes first, and the other method's stands below it.
 * @param {State} state
 * @param {string} name
 * @param {ResultCheck} result
 * @returns {Gauge}
 */
function resultGauge(state, name, result) {
  const { gate } = state;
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
    state: isLimited ? stateIn(state, "result", name, result.ok) : "none",
    ratio: result.ok === null ? null : result.ratio,
    score: isLimited ? `${percent} / ${significant(limit_pct, 4)} %` : t("no_limit", { percent }),
    reading: value === null ? DASH : `${figures} ${unitSymbol(result.unit)}`,
    detail: result.reason ?? [beside, ...shares].join(" · "),
  };
}

/**
 * @param {State} state
 * @param {string} name
 * @param {WatchCheck} watch
 * @returns {Gauge}
 */
function watchGauge(state, name, { kind, unit, figure, limit, ratio, ok }) {
  const shown = ok === null ? null : figure;
  return {
    state: stateIn(state, "watch", name, ok),
    ratio: ok === null ? null : ratio,
    score: `${against(shown, limit)} / ${significant(limit)} ${unitSymbol(unit)}`,
    detail: t(`watch_${kind}`),
  };
}
