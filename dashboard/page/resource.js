import { get } from "./api.js";
import { repaint } from "./dom.js";
import { language } from "./text.js";

const RETRY_MS = 3000;

/**
 * Something that a view reads from the service, and reads again when its version changes.
 * @template Value
 */
export class Resource {
  /** Why the last reading failed, if it did. */
  error = "";
  isLoading = false;
  /** @type {Value | null} */
  #value = null;
  #path = "";
  #key = "";

  /**
   * What is in hand for this path, which may be of an earlier version.
   * @param {string} path
   * @param {unknown} version
   * @param {import("./api.js").Query} [query]
   */
  read(path, version, query) {
    const key = JSON.stringify([path, version, query, language()]);
    if (key !== this.#key && !this.isLoading) void this.#load(path, key, query);
    return path === this.#path ? this.#value : null;
  }

  /**
   * @param {string} path
   * @param {string} key
   * @param {import("./api.js").Query} [query]
   */
  async #load(path, key, query) {
    this.isLoading = true;
    try {
      [this.#value, this.error] = [await get(path, query), ""];
    } catch (error) {
      [this.#value, this.error] = [null, /** @type {Error} */ (error).message];
      setTimeout(() => (this.#key = ""), RETRY_MS);
    }
    [this.#path, this.#key, this.isLoading] = [path, key, false];
    repaint();
  }
}
