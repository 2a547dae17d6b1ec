// What the user has chosen to see, and the ways to change it.

/** @import * as api from "./api.js" */

const SHORTEST_SPAN = 16;
const FIRST_SPAN_S = { live: 0.5, stored: 2 };
const SCOPE_MEMORY_S = 2;
export const LANES_UV = [10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 1e5, 1e6];

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class View {
  start = 0;
  laneUv = 200;
  selected = 0;
  /** @type {api.Filters} */
  filters = {};
  /** The newest sample while running, and otherwise the one that the user pointed at. */
  cursor = 0;
  listening = false;
  /** The last thing that went wrong on the user's behalf. */
  complaint = "";

  /** @param {api.State} state */
  constructor(state) {
    this.state = state;
    this.running = state.live;
    this.span = state.live
      ? FIRST_SPAN_S.live * state.rate
      : clamp(state.samples, SHORTEST_SPAN, FIRST_SPAN_S.stored * state.rate);
    this.shown = state.channels.map(() => true);
    /** The implant has applied its own to snippets. @type {number[]} */
    this.thresholds = state.channels.map(() => (state.content === "spikes" ? 0 : -50));
  }

  get length() {
    return this.state.samples + this.state.overdue;
  }

  /** @returns {api.Selection} */
  get window() {
    const start = Math.round(this.start);
    const channels = this.shown.flatMap((isShown, channel) => (isShown ? [channel] : []));
    return { start, end: start + Math.round(this.span), channels, filters: this.filters };
  }

  /** While running it looks further back, so that spikes do not flicker past. */
  get scopeWindow() {
    const { window } = this;
    const memory = Math.round(SCOPE_MEMORY_S * this.state.rate);
    const kept = this.running ? window.end - memory : window.start;
    return { ...window, start: clamp(kept, 0, window.start), channels: [this.selected] };
  }

  /** Whether the filters are set, but the window is too long for them. */
  get outgrowsFilters() {
    return Object.values(this.filters).some(Boolean) && this.span > this.state.mostFiltered;
  }

  /** @param {number} start */
  moveTo(start) {
    this.start = clamp(start, 0, this.length - this.span);
  }

  /** Stops following, and looks elsewhere. @param {number} start */
  scrubTo(start) {
    this.running = false;
    this.moveTo(start);
    const end = Math.min(this.start + this.span, this.length);
    if (this.cursor < this.start || this.cursor > end) this.cursor = (this.start + end) / 2;
  }

  /** @param {number} span @param {number} fixed The fraction of the width that stays put. */
  zoomTo(span, fixed = clamp((this.cursor - this.start) / this.span, 0, 1)) {
    const anchor = this.start + fixed * this.span;
    const longest = Math.max(this.length, this.state.live ? 60 * this.state.rate : 0);
    this.span = clamp(span, SHORTEST_SPAN, longest);
    this.moveTo(anchor - fixed * this.span);
  }

  /** @param {number} steps */
  stepScale(steps) {
    const index = LANES_UV.indexOf(this.laneUv) + steps;
    this.laneUv = LANES_UV[clamp(index, 0, LANES_UV.length - 1)];
  }

  /** Suits the lanes to the upper quartile of their swings. @param {api.Traces} traces */
  fit({ lanes }) {
    /** @param {Float32Array} cells */
    const peak = (cells) => cells.reduce((most, uv) => Math.max(most, Math.abs(uv) || 0), 0);
    const peaks = lanes.map(peak).filter((uv) => uv > 0);
    const wanted = peaks.sort((a, b) => a - b)[Math.floor(0.75 * peaks.length)];
    this.laneUv = LANES_UV.find((uv) => uv >= 0.8 * wanted) ?? this.laneUv;
  }

  toggleRunning() {
    this.running = !this.running;
    if (this.running && this.cursor >= this.length) this.cursor = 0;
  }

  /** Keeps up with the receiver, or plays a stored recording. @param {number} elapsedS */
  advance(elapsedS) {
    if (!this.running) return;
    if (this.state.live) {
      this.cursor = this.length;
    } else {
      this.cursor = Math.min(this.cursor + elapsedS * this.state.rate, this.length);
      this.running = this.cursor < this.length;
    }
    this.moveTo(clamp(this.start, this.cursor - this.span, this.cursor));
  }

  /** A threshold of zero passes every snippet. @param {number} channel @param {number[]} uv */
  reachesThreshold(channel, [low, high]) {
    const threshold = this.thresholds[channel];
    if (threshold === 0) return !Number.isNaN(low);
    return threshold < 0 ? low <= threshold : high >= threshold;
  }
}
