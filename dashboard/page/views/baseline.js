// The baselines in force, and the ways to a new one.

/** @import {BaselineFile, Cell, State} from "../types.js" */
import { download, post } from "../api.js";
import { byId, h, render } from "../dom.js";
import { dateTime } from "../format.js";
import { Resource } from "../resource.js";
import { t } from "../text.js";
import {
  button,
  choice,
  empty,
  field,
  marked,
  scrolling,
  table,
  title,
  whileBusy,
} from "../widgets.js";
import { showDraft } from "./draft.js";
import { showLearning } from "./learning.js";
import { showSuggestion } from "./suggestion.js";

const WINDOWS_A_RECORD = 5;

/** @type {Resource<BaselineFile[]>} */
const folder = new Resource();
let scope = choice([]);

/**
 * @param {Cell} cell
 * @param {State} state
 */
export function showBaseline(cell, state) {
  const files = folder.read("/baselines", [state.run.file, state.baselines]) ?? [];
  const seconds = (/** @type {number} */ frames) => `${Math.round(frames / cell.frame_rate)} s`;
  const isRunningRule = state.rule === "running";
  const learnedColumn = isRunningRule ? ["#learned_windows"] : [];
  const windows = (/** @type {number} */ count) => (isRunningRule ? [String(count)] : []);
  render(byId("in-force"), [state.baselines, isRunningRule], () => {
    const rows = state.baselines.map(({ point, baseline, frames, learned, who, when }) => [
      point ?? t("every_point"),
      baseline,
      seconds(frames),
      ...windows(learned),
      who,
      dateTime(when),
    ]);
    return [
      title(t("baselines_in_force"), t("baselines_note")),
      scrolling(
        rows.length
          ? table(["scope", "baseline", "#length", ...learnedColumn, "who", "when"], rows)
          : empty(t(isRunningRule ? "no_baseline_needed" : "no_baseline")),
      ),
    ];
  });
  render(byId("new-baseline"), [cell.points, cell.window_seconds], () => newBaseline(cell));
  render(byId("baseline-files"), files, () => {
    const rows = files.map(({ file, error, origin, point, frames, learned }) =>
      error
        ? [file, marked("unknown", error), "", ...learnedColumn.map(() => ""), ""]
        : [
            button(file, () => download(`/baselines/files/${encodeURIComponent(file)}`), "link"),
            [origin, point].filter(Boolean).join(" · "),
            seconds(frames),
            ...windows(learned),
            button(
              t("load"),
              () => post("/baselines/load", { file, point: scope.value || null }),
              "command",
            ),
          ],
    );
    return [
      title(t("baseline_files"), t("baseline_files_note")),
      scrolling(
        rows.length
          ? table(["file", "origin", "#length", ...learnedColumn, ""], rows)
          : empty(t("no_baseline_files")),
      ),
    ];
  });
  showDraft(cell, state);
  if (isRunningRule) showLearning();
  else showSuggestion(state);
}

/** @param {Cell} cell */
function newBaseline(cell) {
  /** @type {[string, string][]} */
  const points = Object.keys(cell.points).map((name) => [name, name]);
  scope = choice([["", t("every_point")], ...points]);
  const length = Math.min(3600, WINDOWS_A_RECORD * cell.window_seconds);
  const seconds = h("input", { type: "number", min: 1, max: 3600, value: length });
  const capture = () =>
    post("/baselines/capture", { seconds: seconds.valueAsNumber, point: scope.value || null });
  const picker = h("input", { type: "file", id: "baseline-upload", hidden: true });
  const upload = button(t("upload"), () => picker.click(), "command");
  picker.addEventListener("change", async () => {
    const [file] = picker.files ?? [];
    const query = { name: file?.name, point: scope.value || null };
    if (file) await whileBusy(upload, () => post("/baselines/upload", file, query));
    picker.value = "";
  });
  return [
    title(t("new_baseline"), t("new_baseline_note")),
    h(
      "div",
      "form-row",
      field(t("scope"), scope),
      field(t("seconds"), seconds),
      button(t("capture"), capture, "primary command"),
      upload,
      picker,
    ),
  ];
}
