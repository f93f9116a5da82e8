// The page's labels, which come from the service's catalogue in the chosen language.

/** @typedef {"en" | "zh"} Language */

/** @type {Record<string, string>} */
let labels = {};

/** @returns {Language} */
export function language() {
  return (localStorage.getItem("language") ?? navigator.language).startsWith("zh") ? "zh" : "en";
}

/**
 * @param {string} key
 * @param {Record<string, unknown>} fields
 */
export function t(key, fields = {}) {
  const label = labels[key];
  if (label === undefined) throw new Error(`The catalogue has no page.${key}.`);
  return label.replace(/\{(\w+)\}/g, (_, name) => String(fields[name]));
}

/** @param {string[]} names */
export function listOf(names) {
  return names.join(t("list_separator"));
}

/** @param {Record<string, string>} loaded */
export function adoptLabels(loaded) {
  labels = loaded;
  document.documentElement.lang = t("language_tag");
  for (const element of document.querySelectorAll("[data-text], [data-label]")) {
    const { text, label } = /** @type {HTMLElement} */ (element).dataset;
    if (text) element.textContent = t(text);
    if (label) element.ariaLabel = t(label);
    if (label && element instanceof HTMLInputElement) element.placeholder = t(label);
  }
}
