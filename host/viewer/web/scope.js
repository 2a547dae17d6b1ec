// The chosen channel's latest spikes, laid over each other.

import { canvas, element } from "./dom.js";
import * as paint from "./paint.js";

/** @import {Scope} from "./api.js" */
/** @import {View} from "./view.js" */

/** The scope reaches this many lanes above and below zero. */
const REACH = 1.2;

/** The voltage at a height in the scope. @param {View} view @param {number} y */
export function voltageAt(view, y) {
  return REACH * view.laneUv * (1 - (2 * y) / canvas("scope").clientHeight);
}

/** @param {View} view @param {Scope} scope */
export function drawScope(view, { snippets, before, found, searched }) {
  const sheet = new paint.Sheet(canvas("scope"));
  const { pen, width, height } = sheet;
  const { rate } = view.state;
  /** @param {number} uv */
  const y = (uv) => (height / 2) * (1 - uv / (REACH * view.laneUv));
  for (const uv of [-view.laneUv, 0, view.laneUv]) sheet.box(paint.GRID, 0, y(uv), width, 1);

  const steps = (snippets[0]?.length ?? 0) - 1;
  if (steps > 0) {
    sheet.box(paint.GRID, (width * before) / steps, 0, 1, height);
    const length = `${paint.duration(steps / rate)} across`;
    sheet.text(paint.FAINT, length, width - 5, height - 8, "right");
  }
  snippets.forEach((snippet, index) => {
    const isLatest = index === snippets.length - 1;
    pen.strokeStyle = isLatest ? paint.INK : `${paint.channelColour(view.selected)}90`;
    pen.beginPath();
    snippet.forEach((uv, sample) => pen.lineTo((width * sample) / steps, y(uv)));
    pen.stroke();
  });

  const threshold = view.thresholds[view.selected];
  if (threshold !== 0) {
    for (let x = 0; x < width; x += 8) sheet.box(paint.NOTE, x, y(threshold), 5, 1);
  }
  for (const uv of [-view.laneUv, view.laneUv]) sheet.tag(paint.FAINT, paint.voltage(uv), 5, y(uv));
  element("found").textContent = `${found} in ${paint.duration(searched / rate)}`;
}
