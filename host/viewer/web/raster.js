// A tick wherever a trace reaches its channel's threshold.

import { CELL } from "./api.js";
import { canvas } from "./dom.js";
import * as paint from "./paint.js";

/** @import {Gap, Traces} from "./api.js" */
/** @import {View} from "./view.js" */

export const MARGINS = [2, 6];
/** Neighbouring columns shorter than this show one spike, not two. */
const SPIKE_S = 1e-3;

/** @param {View} view @param {Traces} traces @param {Gap[]} gaps */
export function drawRaster(view, { window, columns, lanes }, gaps) {
  const strip = new paint.Strip(canvas("raster"), window, MARGINS);
  const lane = (strip.bottom - strip.top) / lanes.length;
  const columnS = (window.end - window.start) / columns / view.state.rate;
  strip.band(paint.PANEL, window);
  strip.timeAxis(view.state.rate);
  strip.text(paint.FAINT, "Raster", paint.LEFT - 8, strip.top + 8, "right");

  window.channels.forEach((channel, index) => {
    const [cells, y] = [lanes[index], strip.top + index * lane];
    if (channel === view.selected) strip.box("#ffffff18", paint.LEFT, y, strip.across, lane);
    let wasBeyond = false;
    for (let column = 0; column < columns; column++) {
      const at = CELL * column;
      const isBeyond = view.reachesThreshold(channel, [cells[at], cells[at + 1]]);
      if (isBeyond && !(wasBeyond && columnS < SPIKE_S)) {
        const x = paint.LEFT + (column * strip.across) / columns;
        strip.box(paint.channelColour(channel), Math.floor(x), y, 2, Math.max(lane - 1, 2));
      }
      wasBeyond = isBeyond;
    }
  });
  strip.marks(view, gaps);
}
