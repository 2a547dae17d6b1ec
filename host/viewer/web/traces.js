// The stacked traces.

import { CELL } from "./api.js";
import { canvas } from "./dom.js";
import * as paint from "./paint.js";
import { clamp } from "./view.js";

/** @import {Gap, Traces} from "./api.js" */
/** @import {View} from "./view.js" */

export const MARGINS = [20, 24];
/** How far a trace may reach into its neighbours, in lanes. */
const REACH = 1.5;
const LABEL_HEIGHT = 11;

/** @param {View} view @param {Traces} traces @param {Gap[]} gaps */
export function drawTraces(view, traces, gaps) {
  const strip = new paint.Strip(canvas("traces"), traces.window, MARGINS);
  const { channels } = traces.window;
  const lane = (strip.bottom - strip.top) / Math.max(channels.length, 1);
  /** @param {number} index */
  const middle = (index) => strip.top + (index + 0.5) * lane;
  const chosen = channels.indexOf(view.selected);
  if (chosen >= 0) strip.box("#ffffff12", 0, middle(chosen) - lane / 2, strip.width, lane);
  strip.timeAxis(view.state.rate);

  const every = Math.ceil(LABEL_HEIGHT / lane);
  channels.forEach((channel, index) => {
    const [cells, y] = [traces.lanes[index], middle(index)];
    const colour = paint.channelColour(channel);
    if (view.state.content === "spikes") strip.box(paint.PANEL, paint.LEFT, y, strip.across, 1);
    /** @param {number} uv */
    const height = (uv) =>
      clamp(y - lane * clamp(uv / view.laneUv, -REACH, REACH), strip.top - 4, strip.bottom + 4);
    drawLane(strip, cells, height, colour);
    const isSaturated = markSaturation(strip, cells, y, lane);
    if (index % every === 0) {
      const [name, ink] = [view.state.channels[channel], isSaturated ? paint.SATURATION : colour];
      strip.text(ink, name, paint.LEFT - 8, y, "right", paint.LEFT - 12);
    }
  });

  strip.marks(view, gaps);
  label(strip, view, gaps);
  drawScale(strip, view, lane);
  if (traces.lanes.some((cells) => cells.some((flag, at) => at % CELL === 2 && flag))) {
    strip.text(paint.SATURATION, "■ saturated", paint.LEFT - 8, strip.top / 2, "right");
  }
}

/**
 * A bar for each column, stretched to meet the one before; or a line, if columns are samples.
 * @param {paint.Strip} strip @param {Float32Array} cells
 * @param {(uv: number) => number} height @param {string} colour
 */
function drawLane(strip, cells, height, colour) {
  const { pen } = strip;
  const columns = cells.length / CELL;
  const step = strip.across / columns;
  const isSparse = columns === strip.span.end - strip.span.start;
  pen.fillStyle = pen.strokeStyle = colour;
  pen.beginPath();
  for (let column = 0; column < columns; column++) {
    const [at, x] = [CELL * column, paint.LEFT + column * step];
    if (Number.isNaN(cells[at])) continue;
    const before = column > 0 && !Number.isNaN(cells[at - CELL]) ? at - CELL : at;
    if (isSparse) {
      pen[before === at ? "moveTo" : "lineTo"](x, height(cells[at]));
    } else {
      const top = height(Math.max(cells[at + 1], cells[before]));
      const bottom = height(Math.min(cells[at], cells[before + 1]));
      pen.fillRect(x, top - 0.5, step, bottom - top + 1);
    }
  }
  pen.stroke();
}

/** @param {paint.Strip} strip @param {Float32Array} cells @param {number} y @param {number} lane */
function markSaturation(strip, cells, y, lane) {
  const step = (strip.across * CELL) / cells.length;
  const height = Math.min(lane, 8);
  let found = false;
  for (let column = 0; CELL * column < cells.length; column++) {
    if (!cells[CELL * column + 2]) continue;
    strip.box(paint.SATURATION, paint.LEFT + column * step, y - height / 2, step + 1, height);
    found = true;
  }
  return found;
}

/** Names gaps and notes along the top. @param {paint.Strip} strip @param {View} view
 * @param {Gap[]} gaps */
function label(strip, { state }, gaps) {
  const labels = gaps.map(({ start, end, label: cause }) => ({
    sample: Math.max(start, strip.span.start),
    text: `${cause}, ${paint.duration((end - start) / state.rate)}`,
    ink: paint.LOSS,
  }));
  labels.push(...state.notes.map((note) => ({ ...note, ink: paint.NOTE })));
  const { span } = strip;
  const visible = labels.filter(({ sample }) => sample >= span.start && sample <= span.end);
  let free = 0;
  for (const { sample, text, ink } of visible.sort((a, b) => a.sample - b.sample)) {
    const shortened = text.length > 40 ? `${text.slice(0, 39)}…` : text;
    const { width } = strip.pen.measureText(shortened);
    const x = Math.min(strip.x(sample), strip.width - paint.RIGHT - width);
    if (x < free) continue;
    strip.text(ink, shortened, x, strip.top / 2);
    free = x + width + 8;
  }
}

/** @param {paint.Strip} strip @param {View} view @param {number} lane */
function drawScale(strip, view, lane) {
  const uv = paint.roundUp((18 * view.laneUv) / lane);
  const [x, height] = [paint.LEFT + strip.across + 6, (lane * uv) / view.laneUv];
  strip.box(paint.INK, x, strip.bottom - height, 2, height);
  strip.pen.rotate(-Math.PI / 2);
  strip.text(paint.INK, paint.voltage(uv), -strip.bottom, x + 12);
}
