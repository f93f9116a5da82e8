/** @import {Cell, Channel, ChannelCheck, State} from "./types.js" */
/** @import {Gauge} from "./gauges.js" */
import { byId, setText } from "./dom.js";
import { against, toPlace, unitSymbol } from "./format.js";
import { gaugeList, ratioOf, stateOf } from "./gauges.js";

const COLUMNS = 2;
const LEAST_ROWS = 14;
const FITS_ON_SCREEN = 36;
const MOST_SHOWN = 150;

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
  const wanted = search.value.trim().toLowerCase();
  const rows = byGroup(cell.channels).flatMap((channel) => {
    const check = state.channels[channel.name];
    const text = `${channel.name} ${channel.group ?? ""} ${channel.source} ${channel.description}`;
    return check && text.toLowerCase().includes(wanted) ? [{ channel, check }] : [];
  });
  if (order.value === "worst") rows.sort((a, b) => badness(b.check) - badness(a.check));
  const shown = rows.slice(0, MOST_SHOWN);
  const height = Math.max(LEAST_ROWS, Math.ceil(shown.length / COLUMNS));
  byId("channels").style.setProperty("--rows", String(height));
  // Read across, the worst are all at the top; read down, a rake stays together.
  byId("channels").style.gridAutoFlow = order.value === "worst" ? "row" : "column";
  list.show(shown.map(({ channel, check }) => [channel.name, gauge(channel, check)]));

  const gating = Object.values(state.channels).filter((check) => check.gating);
  const passing = gating.filter((check) => check.ok).length;
  const cut = shown.length < cell.channels.length ? ` · ${shown.length} shown` : "";
  setText(byId("level1-summary"), `S / limit · ${passing} of ${gating.length} gating pass${cut}`);
}

/** @param {Channel[]} channels */
function byGroup(channels) {
  return [...Map.groupBy(channels, (channel) => channel.group).values()].flat();
}

/**
 * Gating failures, then gating unknowns, then the rest by how near their limits they are.
 * @param {ChannelCheck} check
 */
function badness(check) {
  const rank = check.gating ? { fail: 2, unknown: 1, pass: 0 }[stateOf(check.ok)] : 0;
  const ratio = check.frozen ? Infinity : (ratioOf(check.s, check.s_limit) ?? 0);
  return 2 * rank + Math.atan(ratio);
}

/**
 * @param {Channel} channel
 * @param {ChannelCheck} check
 * @returns {Gauge}
 */
function gauge(channel, check) {
  const ratio = check.ok === null ? null : ratioOf(check.s, check.s_limit);
  const role = check.gating ? channel.group : "does not decide level 1";
  return {
    state: stateOf(check.ok),
    ratio,
    score: check.frozen ? "frozen" : against(ratio, 1),
    reading: `${toPlace(check.mean, check.s_limit)} ${unitSymbol(channel.unit)}`,
    detail: [channel.description, channel.source, role].filter(Boolean).join(" · "),
    gating: check.gating,
  };
}
