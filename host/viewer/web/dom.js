// Small helpers for the document.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);
/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);
/** @param {string} id */
export const select = (id) => find(id, HTMLSelectElement);
/** @param {string} id */
export const canvas = (id) => find(id, HTMLCanvasElement);

/**
 * Strings among the children stay text.
 * @param {string} tag
 * @param {Partial<HTMLElement>} properties
 * @param {...(Node | string)} children
 */
export function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * Fills an element, unless it shows the same already. That keeps open menus and clicks alive.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {(item: T, index: number) => Node} render
 */
export function list(parent, items, render) {
  const key = JSON.stringify(items);
  if (parent.dataset.key === key) return;
  parent.dataset.key = key;
  parent.replaceChildren(...items.map(render));
}

/**
 * Follows a pointer from its press to its release.
 * @param {HTMLElement} target
 * @param {(press: PointerEvent) => (move: PointerEvent) => void} begin
 */
export function onDrag(target, begin) {
  target.onpointerdown = (press) => {
    if (press.button !== 0) return;
    target.setPointerCapture(press.pointerId);
    target.onpointermove = begin(press);
    target.onpointermove(press);
  };
  target.onlostpointercapture = () => (target.onpointermove = null);
}
