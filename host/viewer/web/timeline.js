// The whole recording, with its gaps and notes, and the part that is in view.

import { canvas } from "./dom.js";
import * as paint from "./paint.js";

/** @import {Gap} from "./api.js" */
/** @import {View} from "./view.js" */

const NARROWEST_THUMB = 6;

/** @param {View} view @param {Gap[]} gaps */
export function drawTimeline(view, gaps) {
  const whole = { start: 0, end: view.length };
  const strip = new paint.Strip(canvas("timeline"), whole, [4, 22]);
  strip.band(paint.PANEL, whole);
  strip.timeAxis(view.state.rate);
  strip.text(paint.FAINT, "Recording", paint.LEFT - 8, (strip.top + strip.bottom) / 2, "right");
  strip.marks(view, gaps);

  const left = strip.x(view.start);
  const right = strip.x(Math.min(view.start + view.span, view.length));
  const [width, height] = [Math.max(right - left, NARROWEST_THUMB), strip.bottom - strip.top];
  strip.box(`${paint.ACCENT}30`, left, strip.top, width, height);
  strip.pen.strokeStyle = paint.ACCENT;
  strip.pen.strokeRect(left, strip.top + 0.5, width, height - 1);
}
