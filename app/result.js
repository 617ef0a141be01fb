// The answer on show, with its sliders. Python has escaped every string in the HTML that it sends.

import { byId, make } from "./elements.js";

export const ANY_RHO = [-1, 1];
const STEP = 0.05;

let shownBelief = ANY_RHO;

export const belief = () => ["low", "high"].map((end) => Number(Number(byId(end).value).toFixed(2)));
export const isStale = () => String(belief()) !== String(shownBelief);

function labelSliders() {
  const [low, high] = belief().map((end) => end.toFixed(2).replace("-", "−"));
  [byId("low-text").textContent, byId("high-text").textContent] = [low, high];
  byId("stale").hidden = !isStale();
  byId("rest").classList.toggle("stale", isStale());
}

export function showAnswer({ answer, posteriors }) {
  byId("answer").innerHTML = answer ?? "";
  byId("posteriors").innerHTML = posteriors ?? "";
  if (!answer) byId("answer").append(make("p", { className: "notice" }, "Too few draws lie in this range. Press “Update the rest” to run it."));
}

export function show(reply, forBelief) {
  shownBelief = forBelief;
  [byId("low").value, byId("high").value] = forBelief;
  labelSliders();
  showAnswer(reply);
  byId("title").textContent = reply.title;
  byId("subject").textContent = reply.subject.join("\n");
  byId("asides").innerHTML = reply.asides;
  byId("evidence").replaceChildren();
  byId("result").hidden = false;
}

export function showEvidence({ evidence, asides, adjustable }) {
  byId("asides").innerHTML = asides;
  byId("evidence").innerHTML = evidence;
  byId("belief").hidden = !adjustable;
}

// One end pushes the other, so that the range is never empty.
export function onBelief(listener) {
  byId("belief").oninput = ({ target }) => {
    const [low, high] = belief();
    if (low >= high) {
      const ends = target.id === "low" ? [Math.min(low, 1 - STEP), low + STEP] : [high - STEP, Math.max(high, STEP - 1)];
      [byId("low").value, byId("high").value] = ends;
    }
    labelSliders();
    listener();
  };
}

export function save(name, text) {
  const link = make("a", { href: URL.createObjectURL(new Blob([text], { type: "application/octet-stream" })), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
