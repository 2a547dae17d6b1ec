// Plays the chosen channel, as it is filtered, while the view runs.

import * as api from "./api.js";

/** @import {View} from "./view.js" */

/** A cushion against the page's own delays, and the most that the sound may trail the picture. */
const LEAD_S = 0.15;
const LONGEST_LAG_S = 0.5;
const SHORTEST_PIECE_S = 0.03;

export class Speaker {
  /** @type {AudioContext | undefined} */
  #context;
  #nextSample = 0;
  #nextTime = 0;
  #wasPlaying = false;

  /** Skips to the cursor, unless it has come there by running. @param {View} view */
  cue(view) {
    const lagS = (view.cursor - this.#nextSample) / view.state.rate;
    const isAdrift = lagS < 0 || lagS > LONGEST_LAG_S;
    if (isAdrift || !this.#wasPlaying) this.#nextSample = Math.floor(view.cursor);
    this.#wasPlaying = view.listening && view.running;
  }

  /** Queues whatever the cursor has passed. @param {View} view */
  async feed(view) {
    const { rate, samples } = view.state;
    const end = Math.floor(Math.min(view.cursor, samples));
    const least = view.running ? SHORTEST_PIECE_S * rate : 1;
    if (!this.#wasPlaying || end - this.#nextSample < least) return;

    const start = Math.max(this.#nextSample, end - Math.round(LONGEST_LAG_S * rate));
    const window = { ...view.window, start, end, channels: [view.selected] };
    this.#nextSample = end;
    const sound = await api.sound(window);
    // The scale is the volume: what fills a lane fills the loudspeaker.
    if (sound.length > 0) this.#play(sound.map((uv) => Math.tanh(uv / view.laneUv)), rate);
  }

  /** @param {Float32Array<ArrayBuffer>} sound @param {number} rate */
  #play(sound, rate) {
    const context = (this.#context ??= new AudioContext());
    // A buffer cannot have every rate that an implant can, but it can be played at any speed.
    const buffer = context.createBuffer(1, sound.length, context.sampleRate);
    buffer.copyToChannel(sound, 0);
    const playbackRate = rate / context.sampleRate;
    const source = new AudioBufferSourceNode(context, { buffer, playbackRate });
    source.connect(context.destination);
    if (this.#nextTime < context.currentTime) this.#nextTime = context.currentTime + LEAD_S;
    source.start(this.#nextTime);
    this.#nextTime += sound.length / rate;
  }
}
