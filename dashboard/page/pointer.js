// What is under the pointer must hold still, or a click is lost or lands on something else.
// Each hold is short, so that a parked mouse or a stuck button hides no news.

const AIM_MS = 2000;
const PRESS_MS = 1000;

/** @type {{target: Node, at: number} | null} */
let aim = null;
let pressedAt = -Infinity;

/** @param {Element} element */
export function isAimedAt(element) {
  return aim !== null && performance.now() - aim.at < AIM_MS && element.contains(aim.target);
}

export function isPressed() {
  return performance.now() - pressedAt < PRESS_MS;
}

/** @param {Event} event */
function noteAim({ target }) {
  aim = target instanceof Node ? { target, at: performance.now() } : null;
}

document.addEventListener("pointermove", noteAim, true);
document.addEventListener("pointerdown", noteAim, true);
document.addEventListener("pointerdown", () => (pressedAt = performance.now()), true);
for (const end of ["click", "input", "pointercancel"]) {
  document.addEventListener(end, () => (pressedAt = -Infinity), true);
}
// What the user has asked to see is shown at once.
document.addEventListener("repaint", () => (aim = null), true);
