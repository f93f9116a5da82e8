// A stored window's figures as tables, for a recording or a moment of a past run.

/** @import {Cell, Judgement} from "../types.js" */
import { h } from "../dom.js";
import { DASH, against, significant, toPlace, unitSymbol } from "../format.js";
import { ratioOf, stateOf } from "../live/gauges.js";
import { badness } from "../live/level1.js";
import { t } from "../text.js";
import { marked, table } from "../widgets.js";

const MOST_REASONS = 5;

/** @param {boolean | null} ok */
function outcome(ok) {
  return marked(stateOf(ok), t(`check_${stateOf(ok)}`));
}

/** @param {Judgement} judgement */
export function reasonList({ headline, reasons }) {
  const others = reasons[0]?.message === headline ? reasons.slice(1) : [];
  const items = others.slice(0, MOST_REASONS).map((each) => each.message);
  if (others.length > MOST_REASONS) items.push(t("more", { count: others.length - MOST_REASONS }));
  return items.length > 0 && h("ul", "reasons", ...items.map((item) => h("li", {}, item)));
}

/** @param {Judgement} judgement */
export function resultTable({ results }) {
  const rows = Object.entries(results).map(
    ([name, { value, unit, error_limit, error_limit_pct, limit_pct, gum, ok }]) => [
      name,
      toPlace(value, error_limit),
      unitSymbol(unit),
      toPlace(error_limit, error_limit),
      toPlace(gum.U95, gum.U95),
      against(error_limit_pct, limit_pct),
      significant(limit_pct, 4),
      limit_pct === null && ok === null ? DASH : outcome(ok),
    ],
  );
  const columns = [
    "result",
    "#value",
    "unit",
    "#error_limit",
    "#gum_u95",
    "#error_pct",
    "#agreed_pct",
    "outcome",
  ];
  return rows.length > 0 && table(columns, rows);
}

/**
 * The worst first.
 * @param {Cell} cell
 * @param {Judgement} judgement
 * @param {number} most
 * @param {(name: string) => import("../dom.js").Child} label
 */
export function channelTable(cell, { channels }, most, label = (name) => name) {
  const units = new Map(cell.channels.map(({ name, unit }) => [name, unitSymbol(unit)]));
  const rows = Object.entries(channels)
    .toSorted(([, a], [, b]) => badness(b) - badness(a))
    .slice(0, most)
    .map(([name, { mean, s, s_limit, frozen, gating, ok }]) => [
      label(name),
      `${toPlace(mean, s_limit)} ${units.get(name)}`,
      frozen ? t("frozen") : against(ok === null ? null : ratioOf(s, s_limit), 1),
      gating ? outcome(ok) : h("span", "note", t("not_gating")),
    ]);
  return table(["channel", "#mean", "#s_over_limit", "outcome"], rows);
}
