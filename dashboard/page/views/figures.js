// A stored window's figures as tables, for a recording or a moment of a past run.

/** @import {Cell, Judgement} from "../types.js" */
import { h } from "../dom.js";
import { DASH, against, significant, toPlace, unitSymbol } from "../format.js";
import { stateIn, stateOf } from "../live/gauges.js";
import { badness, shareOfLimit } from "../live/level1.js";
import { t } from "../text.js";
import { marked, table } from "../widgets.js";

const MOST_REASONS = 5;

/** @param {string} state */
function outcome(state) {
  return marked(state, t(`check_${state}`));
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
      limit_pct === null && ok === null ? DASH : outcome(stateOf(ok)),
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
export function channelTable(cell, judgement, most, label = (name) => name) {
  const units = new Map(cell.channels.map(({ name, unit }) => [name, unitSymbol(unit)]));
  const isRunningRule = judgement.rule === "running";
  const rows = Object.entries(judgement.channels)
    .map(([name, check]) => ({ name, check, rank: badness(judgement, name, check) }))
    .toSorted((a, b) => b.rank - a.rank)
    .slice(0, most)
    .map(({ name, check }) => [
      label(name),
      `${toPlace(check.mean, check.ok === null ? check.s : check.s_limit)} ${units.get(name)}`,
      check.frozen ? t("frozen") : against(shareOfLimit(check), 1),
      ...(isRunningRule ? [check.reference ? t(`reference_${check.reference}`) : DASH] : []),
      check.gating
        ? outcome(stateIn(judgement, "channel", name, check.ok))
        : h("span", "note", t("not_gating")),
    ]);
  const reference = isRunningRule ? ["reference"] : [];
  return table(["channel", "#mean", "#s_over_limit", ...reference, "outcome"], rows);
}
