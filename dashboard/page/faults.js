// The demo's panel of faults.

import { get, post } from "./api.js";
import { showDialog } from "./dialog.js";
import { h, render } from "./dom.js";
import { t } from "./text.js";
import { button } from "./widgets.js";

/** @typedef {{touring: boolean, faults: {scenario: string, label: string, active: boolean}[]}} Faults */

export async function showFaults() {
  const panel = h("div", "faults");
  /** @type {(now: Faults) => void} */
  const show = (now) =>
    render(panel, now, () => [
      h("p", "note", t(now.touring ? "touring" : "tour_ended")),
      ...now.faults.map(({ scenario, label, active }) => {
        const inject = button(label, () => post("/demo/faults", { scenario }).then(show));
        return Object.assign(inject, { ariaPressed: String(active) });
      }),
      button(t("clear_faults"), () => post("/demo/faults/clear").then(show), "primary"),
    ]);
  show(await get("/demo/faults"));
  showDialog(t("faults_title"), [panel]);
}
