// Text only ever enters the page through textContent, so a channel's name cannot be markup.

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

/**
 * @param {string} tag
 * @param {string} className
 */
export function create(tag, className = "") {
  return Object.assign(document.createElement(tag), { className });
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
 * A list whose rows are kept by key, so that focus and a half-made click survive an update.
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
    for (const [key, row] of this.#rows) {
      if (wanted.has(key)) continue;
      row.element.remove();
      this.#rows.delete(key);
    }
    const focused = document.activeElement;
    items.forEach(([key, item], place) => {
      const row = this.#rows.get(key) ?? this.#build(key);
      this.#rows.set(key, row);
      row.update(item);
      const present = this.#parent.children[place] ?? null;
      if (present !== row.element) this.#parent.insertBefore(row.element, present);
    });
    if (focused instanceof HTMLElement && focused !== document.activeElement) {
      focused.focus({ preventScroll: true });
    }
  }
}
