/** @import {Cell, Channel, ChannelCheck, State} from "../types.js" */
/** @import {Gauge} from "./gauges.js" */
import { byId, setText } from "../dom.js";
import { focusOn } from "../feed.js";
import { against, toPlace, unitSymbol } from "../format.js";
import { excludedChannels } from "../lookup.js";
import { t } from "../text.js";
import { gaugeList, ratioOf, stateOf } from "./gauges.js";

const COLUMNS = 2;
const LEAST_ROWS = 14;
const FITS_ON_SCREEN = 36;
const MOST_SHOWN = 100;

const list = gaugeList(byId("channels"), "channel");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const order = /** @type {HTMLSelectElement} */ (byId("order"));
let orderIsChosen = false;
order.addEventListener("input", () => (orderIsChosen = true));

/**
 * @param {Cell} cell
 * @param {State} state
 */
export function showLevel1(cell, state) {
  if (!orderIsChosen) order.value = cell.channels.length > FITS_ON_SCREEN ? "worst" : "group";
  focusOn({ channels: MOST_SHOWN, order: order.value, search: search.value });
  const rows = byGroup(cell.channels).flatMap((channel) => {
    const check = Object.hasOwn(state.channels, channel.name) && state.channels[channel.name];
    return check ? [{ channel, check }] : [];
  });
  if (order.value === "worst") rows.sort((a, b) => badness(b.check) - badness(a.check));
  const height = Math.max(LEAST_ROWS, Math.ceil(rows.length / COLUMNS));
  byId("channels").style.setProperty("--rows", String(height));
  // Read across, the worst are all at the top; read down, a rake stays together.
  byId("channels").style.gridAutoFlow = order.value === "worst" ? "row" : "column";
  const excluded = excludedChannels(state);
  list.show(
    rows.map(({ channel, check }) => [
      channel.name,
      gauge(channel, check, excluded.has(channel.name)),
    ]),
  );

  const cut = rows.length < cell.channels.length ? ` · ${t("shown", { count: rows.length })}` : "";
  setText(byId("level1-summary"), t("level1_summary", state.gating) + cut);
}

/** @param {Channel[]} channels */
function byGroup(channels) {
  return [...Map.groupBy(channels, (channel) => channel.group).values()].flat();
}

/**
 * Gating failures, then gating unknowns, then the rest by how near their limits they are.
 * @param {ChannelCheck} check
 */
export function badness(check) {
  const rank = check.gating ? { fail: 2, unknown: 1, pass: 0 }[stateOf(check.ok)] : 0;
  const ratio = check.frozen ? Infinity : (ratioOf(check.s, check.s_limit) ?? 0);
  return 2 * rank + Math.atan(ratio);
}

/**
 * @param {Channel} channel
 * @param {ChannelCheck} check
 * @param {boolean} isExcluded
 * @returns {Gauge}
 */
function gauge(channel, check, isExcluded) {
  const ratio = check.ok === null ? null : ratioOf(check.s, check.s_limit);
  const role = check.gating ? channel.group : t("not_gating_note");
  const outlier =
    check.outlier && t(check.outlier.rejected ? "outlier_rejected" : "outlier_flagged");
  const reading = `${toPlace(check.mean, check.s_limit)} ${unitSymbol(channel.unit)}`;
  return {
    state: stateOf(check.ok),
    ratio,
    score: check.frozen ? t("frozen") : against(ratio, 1),
    reading: isExcluded ? t("excluded") : reading,
    detail: [channel.description, channel.source, role, outlier].filter(Boolean).join(" · "),
    gating: check.gating,
  };
}
