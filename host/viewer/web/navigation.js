// The pointer and the keyboard.

import { canvas, input, onDrag } from "./dom.js";
import { LEFT, RIGHT } from "./paint.js";
import * as raster from "./raster.js";
import { voltageAt } from "./scope.js";
import * as traces from "./traces.js";
import { clamp } from "./view.js";

/** @import {View} from "./view.js" */

/** Less than this many pixels is a click, not a drag. */
const SLOP = 4;

/** How far along the time axis, from 0 to 1. @param {HTMLElement} strip @param {MouseEvent} at */
const along = (strip, at) => (at.offsetX - LEFT) / (strip.clientWidth - LEFT - RIGHT);

/** @param {View} view */
export function navigate(view) {
  explore(view, canvas("traces"), traces.MARGINS);
  explore(view, canvas("raster"), raster.MARGINS);
  const timeline = canvas("timeline");
  onDrag(timeline, () => (at) => view.scrubTo(along(timeline, at) * view.length - view.span / 2));
  onDrag(canvas("scope"), () => (at) => {
    view.thresholds[view.selected] = Math.round(voltageAt(view, at.offsetY));
  });
  document.onkeydown = (event) => press(view, event);
}

/** @param {View} view @param {HTMLCanvasElement} strip @param {number[]} margins */
function explore(view, strip, [above, below]) {
  let isDrag = false;
  onDrag(strip, (from) => {
    const { start } = view;
    const origin = along(strip, from);
    isDrag = false;
    return (to) => {
      isDrag ||= Math.abs(to.clientX - from.clientX) > SLOP;
      if (isDrag) view.scrubTo(start - (along(strip, to) - origin) * view.span);
    };
  });
  strip.onclick = (at) => {
    if (isDrag) return;
    const { channels } = view.window;
    const down = (at.offsetY - above) / (strip.clientHeight - above - below);
    view.selected = channels[Math.floor(down * channels.length)] ?? view.selected;
    if (!view.running && at.offsetX >= LEFT) {
      view.cursor = Math.min(view.start + along(strip, at) * view.span, view.length);
    }
  };
  strip.onwheel = (wheel) => {
    wheel.preventDefault();
    if (wheel.shiftKey) {
      view.stepScale(Math.sign(wheel.deltaY || wheel.deltaX));
    } else if (Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY)) {
      view.scrubTo(view.start + (view.span * wheel.deltaX) / strip.clientWidth);
    } else {
      const factor = 2 ** clamp(wheel.deltaY / 200, -1, 1);
      view.zoomTo(view.span * factor, clamp(along(strip, wheel), 0, 1));
    }
  };
}

/** @param {View} view @param {KeyboardEvent} event */
function press(view, event) {
  /** @type {Record<string, () => void>} */
  const actions = {
    " ": () => view.toggleRunning(),
    "+": () => view.zoomTo(view.span / 2),
    "=": () => view.zoomTo(view.span / 2),
    "-": () => view.zoomTo(view.span * 2),
    ArrowLeft: () => view.scrubTo(view.start - view.span / 4),
    ArrowRight: () => view.scrubTo(view.start + view.span / 4),
    ArrowUp: () => view.stepScale(-1),
    ArrowDown: () => view.stepScale(1),
    Home: () => view.scrubTo(0),
    End: () => view.scrubTo(view.length),
    n: () => input("note").focus(),
  };
  const owners = event.key === " " ? "input, select, button" : "input, select";
  const isTaken = event.target instanceof Element && event.target.matches(owners);
  if (isTaken || event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
  event.preventDefault();
  actions[event.key]();
}
