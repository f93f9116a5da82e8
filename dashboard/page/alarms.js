/** @import {Alarm, State} from "./types.js" */
import { KeyedList, byId, create, setText } from "./dom.js";
import { request } from "./feed.js";
import { clockTime } from "./format.js";

const ORDER = ["unacknowledged", "returned", "acknowledged"];
const MOST_SHOWN = 100;

/** @type {Alarm[]} */
let awaiting = [];

const list = new KeyedList(byId("alarm-list"), (id) => {
  const element = create("li");
  const time = create("span");
  const message = create("span", "message");
  const state = create("span");
  const when = create("span", "note");
  when.append(time, state);
  const button = create("button");
  setText(button, "Acknowledge");
  button.addEventListener("click", () => acknowledge([Number(id)]));
  element.append(create("i", "mark"), when, message, button);
  /** @param {Alarm} alarm */
  const update = (alarm) => {
    element.dataset.alarm = alarm.state;
    element.dataset.state = alarm.check === "data" ? "unknown" : "fail";
    button.ariaLabel = `Acknowledge: ${alarm.message}`;
    setText(time, clockTime(alarm.raised));
    setText(message, alarm.message);
    setText(state, alarm.state);
  };
  return { element, update };
});

byId("ack-all").addEventListener("click", () => acknowledge(awaiting.map((alarm) => alarm.id)));

/** @param {State} state */
export function showAlarms({ alarms }) {
  const sorted = alarms.toSorted(
    (a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state) || b.id - a.id,
  );
  const shown = sorted.slice(0, MOST_SHOWN);
  list.show(shown.map((alarm) => [String(alarm.id), alarm]));
  // Only what the director can have seen is acknowledged together.
  awaiting = shown.filter((alarm) => alarm.state !== "acknowledged");
  byId("ack-all").hidden = awaiting.length < 2;
  const open = alarms.filter((alarm) => alarm.state !== "acknowledged").length;
  setText(
    byId("alarms-summary"),
    alarms.length ? `${open} of ${alarms.length} to acknowledge` : "none",
  );
}

/** @param {number[]} ids */
async function acknowledge(ids) {
  const posts = ids.map((id) => request(`/api/v1/alarms/${id}/ack`, { method: "POST" }));
  const failure = (await Promise.allSettled(posts)).find((post) => post.status === "rejected");
  setText(byId("alarm-error"), failure ? `Acknowledging failed: ${failure.reason.message}` : "");
}
