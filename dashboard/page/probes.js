// Excluding a faulty probe or accepting a rake's profile, and taking either back.

/** @import {ExclusionEffect} from "./types.js" */
import { get, post } from "./api.js";
import { reasonField, showDialog } from "./dialog.js";
import { h } from "./dom.js";
import { DASH, signed, significant, unitSymbol } from "./format.js";
import { t } from "./text.js";
import { table } from "./widgets.js";

/** @param {string} channel */
export function excludeProbe(channel) {
  return get("/probes/shift", { channel }).then(confirmExclusion);
}

/** @param {string} channel */
export function restoreProbe(channel) {
  const reason = reasonField(false);
  showDialog(t("restore_named", { name: channel }), [reason.element], {
    label: t("restore"),
    work: () => post("/probes/restore", { channel, reason: reason.value() }),
  });
}

/**
 * @param {string} parameter
 * @param {string} shifts what the probe that stands off does to the results
 */
export function acceptProfile(parameter, shifts) {
  const reason = reasonField();
  const content = [h("p", {}, shifts), h("p", "note", t("accept_profile_note")), reason.element];
  showDialog(t("accept_profile_of", { name: parameter }), content, {
    label: t("accept"),
    work: () => post("/profiles/accept", { parameter, reason: reason.value() }),
  });
}

/** @param {string} parameter */
export function withdrawProfile(parameter) {
  const reason = reasonField(false);
  showDialog(t("withdraw_profile_of", { name: parameter }), [reason.element], {
    label: t("withdraw"),
    work: () => post("/profiles/withdraw", { parameter, reason: reason.value() }),
  });
}

/** @param {ExclusionEffect} effect */
function confirmExclusion({ channel, parameter, remaining, shift, unit, results }) {
  const reason = reasonField();
  const rows = Object.entries(results).map(([name, { before, after, unit }]) => [
    name,
    unitSymbol(unit),
    significant(before, 6),
    significant(after, 6),
    before && after !== null ? `${signed(Math.round(1e5 * (after / before - 1)) / 1e3)} %` : DASH,
  ]);
  const amount = `${signed(shift)} ${unitSymbol(unit)}`;
  const content = [
    h("p", "lead", t(shift === null ? "shift_unknown" : "shift", { parameter, remaining, amount })),
    rows.length > 0 && table(["result", "unit", "#now", "#without", "#change"], rows),
    reason.element,
  ];
  showDialog(t("exclude_named", { name: channel }), content, {
    label: t("exclude"),
    work: () => post("/probes/exclude", { channel, reason: reason.value() }),
  });
}
