// Text only ever enters the page as text nodes, so a channel's name cannot be markup.

import { isAimedAt } from "./pointer.js";

/** @typedef {Node | string | null | undefined | false} Child */

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, unknown>} properties or just the class
 * @param {Child[]} children
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  const { data, ...rest } =
    typeof properties === "string" ? { className: properties, data: {} } : properties;
  Object.assign(element, rest);
  Object.assign(element.dataset, data);
  element.append(...present(children));
  return element;
}

/** @param {Child[]} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/** @type {WeakMap<Element, string>} */
const rendered = new WeakMap();

/**
 * Rebuilds an element only when what it shows has changed, and keeps the reader's place in it.
 * @param {HTMLElement} element
 * @param {unknown} shown
 * @param {() => Child[]} build
 */
export function render(element, shown, build) {
  const key = JSON.stringify([document.documentElement.lang, shown]);
  if (rendered.get(element) === key) return;
  rendered.set(element, key);
  const controls = () => [...element.querySelectorAll("a, button, input, select, [tabindex]")];
  const focus = document.activeElement ? controls().indexOf(document.activeElement) : -1;
  const { scrollLeft = 0, scrollTop = 0 } = element.querySelector(".scroll") ?? {};
  element.replaceChildren(...present(build()));
  if (scrollLeft || scrollTop) element.querySelector(".scroll")?.scrollTo(scrollLeft, scrollTop);
  /** @type {HTMLElement | undefined} */ (controls()[focus])?.focus({ preventScroll: true });
}

/**
 * Leaves unchanged text alone, which keeps a selection and spares screen readers.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * A list whose rows are kept by key, so that focus survives an update. While the pointer is at
 * work on it no row moves: one that has gone leaves a blank, and new ones come last.
 * @template Item
 */
export class KeyedList {
  /** @type {Map<string, {element: HTMLElement, update: (item: Item) => void}>} */
  #rows = new Map();
  #parent;
  #build;

  /**
   * @param {HTMLElement} parent
   * @param {(key: string) => {element: HTMLElement, update: (item: Item) => void}} build
   */
  constructor(parent, build) {
    this.#parent = parent;
    this.#build = build;
  }

  /** @param {[string, Item][]} items */
  show(items) {
    const wanted = new Set(items.map(([key]) => key));
    const isHeld = isAimedAt(this.#parent);
    for (const [key, { element }] of this.#rows) {
      element.classList.toggle("absent", !wanted.has(key));
      if (wanted.has(key) || isHeld) continue;
      element.remove();
      this.#rows.delete(key);
    }
    const focused = document.activeElement;
    items.forEach(([key, item], place) => {
      const row = this.#rows.get(key) ?? this.#build(key);
      this.#rows.set(key, row);
      row.update(item);
      if (isHeld && row.element.isConnected) return;
      const present = isHeld ? null : (this.#parent.children[place] ?? null);
      if (present !== row.element) this.#parent.insertBefore(row.element, present);
    });
    if (focused instanceof HTMLElement && focused !== document.activeElement) {
      focused.focus({ preventScroll: true });
    }
  }
}

/** Asks for the view to be drawn again now, rather than with the next state. */
export function repaint() {
  document.dispatchEvent(new Event("repaint"));
}

/**
 * If the control that has the focus goes away, its panel takes it, so that Tab goes on from there.
 * @param {() => void} update
 */
export function keepingFocus(update) {
  const panel = document.activeElement?.closest("section");
  update();
  const focused = document.activeElement;
  const isUsable =
    focused?.checkVisibility({ visibilityProperty: true }) && !focused.matches("body, :disabled");
  if (panel && !isUsable) takeFocus(panel);
}

/** @param {HTMLElement} element which need not be a control */
export function takeFocus(element) {
  Object.assign(element, { tabIndex: -1 }).focus({ preventScroll: true });
}
