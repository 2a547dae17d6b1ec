// The menus and buttons that choose what is drawn.

import { element, input, list, make, select } from "./dom.js";
import { duration, voltage } from "./paint.js";
import { LANES_UV } from "./view.js";

/** @import {View} from "./view.js" */

const SPANS_S = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 600];

/** @param {View} view @param {() => void} fit */
export function connectControls(view, fit) {
  const { content, channels } = view.state;
  element("filters").hidden = content !== "samples";
  element("spikes").hidden = element("choice").hidden = channels.length === 0;

  element("run").onclick = () => view.toggleRunning();
  element("whole").onclick = () => view.zoomTo(view.length);
  element("fit").onclick = fit;
  select("span").onchange = () => view.zoomTo(Number(select("span").value) * view.state.rate);
  select("scale").append(...LANES_UV.map((uv) => new Option(voltage(uv), String(uv))));
  select("scale").onchange = () => (view.laneUv = Number(select("scale").value));
  element("filters").onchange = () => (view.filters = readFilters());
  // A browser may have restored the menus of an earlier visit.
  view.filters = readFilters();

  select("selected").append(...channels.map((name) => new Option(name)));
  select("selected").onchange = () => (view.selected = select("selected").selectedIndex);
  input("threshold").oninput = () => {
    view.thresholds[view.selected] = input("threshold").valueAsNumber || 0;
  };
  element("share").onclick = () => view.thresholds.fill(view.thresholds[view.selected]);
  element("listen").onclick = () => {
    view.listening = !view.listening;
    if (view.listening && !view.running) view.toggleRunning();
  };

  element("all").onclick = () => view.shown.fill(true);
  element("only").onclick = () => (view.shown.fill(false)[view.selected] = true);
  list(element("channels"), channels, (title, channel) => {
    const onclick = () => (view.shown[channel] = !view.shown[channel]);
    return make("button", { title, onclick }, String(channel + 1));
  });
}

function readFilters() {
  /** @param {string} id */
  const hertz = (id) => Number(select(id).value) || undefined;
  return {
    high_pass_hz: hertz("high-pass"),
    low_pass_hz: hertz("low-pass"),
    notch_hz: hertz("notch"),
    common_average: input("average").checked,
  };
}

/** Makes the controls agree with the view, however that was changed. @param {View} view */
export function showControls(view) {
  const { live, rate } = view.state;
  element("run").textContent = view.running ? "Pause" : live ? "Follow" : "Play";
  element("listen").ariaPressed = String(view.listening);
  [...element("channels").children].forEach((button, channel) => {
    button.ariaPressed = String(view.shown[channel]);
  });

  const spanS = Number((view.span / rate).toPrecision(2));
  const spans = [...new Set([...SPANS_S, spanS])].sort((a, b) => a - b);
  list(select("span"), spans, (seconds) => new Option(duration(seconds), String(seconds)));
  choose(select("span"), spans.indexOf(spanS));
  choose(select("scale"), LANES_UV.indexOf(view.laneUv));
  choose(select("selected"), view.selected);
  const [field, threshold] = [input("threshold"), view.thresholds[view.selected]];
  const isBeingTyped = field.matches(":focus") && (field.valueAsNumber || 0) === threshold;
  if (!isBeingTyped) field.value = String(threshold ?? "");
  for (const option of [...select("high-pass").options, ...select("low-pass").options]) {
    option.disabled = Number(option.value) >= 0.49 * rate;
  }
}

/** Leaves an open menu alone unless it is wrong. @param {HTMLSelectElement} menu
 * @param {number} index */
function choose(menu, index) {
  if (menu.selectedIndex !== index) menu.selectedIndex = index;
}
