/** @import {Figure} from "./types.js" */

export const DASH = "–";

/** @type {Map<string, string>} */
const SYMBOLS = new Map([
  ["degC", "°C"],
  ["degF", "°F"],
  ["degR", "°R"],
]);

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
// Sweden writes dates as ISO 8601 does, which nobody misreads.
const CALENDAR = new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "medium" });

/** @param {string} unit */
export function unitSymbol(unit) {
  return SYMBOLS.get(unit) ?? unit.replaceAll("*", "·").replace("^2", "²").replace("^3", "³");
}

/**
 * @param {Figure} figure
 * @param {number} decimals
 */
export function fixed(figure, decimals) {
  return figure === null ? DASH : figure.toFixed(decimals).replace("-", "−");
}

/**
 * Rounded to the place of the second significant digit of `scale`, its uncertainty.
 * @param {Figure} figure
 * @param {Figure} scale
 */
export function toPlace(figure, scale) {
  const reference = scale || Math.abs(figure ?? 0) / 1000 || 1;
  return fixed(figure, Math.min(12, Math.max(0, 1 - Math.floor(Math.log10(reference)))));
}

/**
 * Rounded up where a failure would otherwise read as within its limit.
 * @param {Figure} figure
 * @param {Figure} limit
 */
export function against(figure, limit) {
  if (figure === null) return DASH;
  if (figure >= 1000 && (limit ?? 0) < 100) return ">999";
  if (figure >= 100) return fixed(figure, 0);
  const decimals = limit !== null && limit < 0.1 ? 4 : 2;
  const over = limit !== null && figure > limit && Number(figure.toFixed(decimals)) <= limit;
  return fixed(over ? Math.ceil(figure * 10 ** decimals) / 10 ** decimals : figure, decimals);
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  return seconds < 120 ? `${Math.floor(seconds)} s` : `${Math.floor(seconds / 60)} min`;
}

/**
 * A source's clock may give a time that no date can hold.
 * @param {Intl.DateTimeFormat} form
 * @param {Figure} unixSeconds
 */
function timeIn(form, unixSeconds) {
  const date = new Date(1000 * (unixSeconds ?? NaN));
  return Number.isNaN(date.getTime()) ? DASH : form.format(date);
}

/** @param {Figure} unixSeconds */
export function clockTime(unixSeconds) {
  return timeIn(CLOCK, unixSeconds);
}

/** @param {Figure} unixSeconds */
export function dateTime(unixSeconds) {
  return timeIn(CALENDAR, unixSeconds);
}

/**
 * @param {Figure} figure
 * @param {number} digits significant ones
 */
export function significant(figure, digits = 3) {
  return figure === null ? DASH : String(Number(figure.toPrecision(digits))).replace("-", "−");
}

/** @param {Figure} figure */
export function signed(figure) {
  return (figure !== null && figure > 0 ? "+" : "") + significant(figure);
}

/** @param {Figure} bytes */
export function size(bytes) {
  if (bytes === null) return DASH;
  return bytes < 1e9 ? `${significant(bytes / 1e6, 2)} MB` : `${significant(bytes / 1e9)} GB`;
}

/** The browser's, in which every time on the page is given. */
export function timeZone() {
  const hours = -new Date().getTimezoneOffset() / 60;
  return `UTC${hours ? signed(hours) : ""}`;
}
