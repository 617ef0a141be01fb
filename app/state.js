// The page's one state. Controls change it, and the screen and every request to Python follow from it.

/** @import { Setup, State } from "./types.js" */

import settings from "./settings.js";

export const DEPENDENCE = Object.values(settings.dependence).flat();

// The parts of a set-up. The lists of roles are a view of `formula` and `effects`.
export const READING = {
  encoding: "",
  sep: "",
  decimal: "",
  thousands: "",
  header: "",
  sheet: "",
  missing: "",
  text: "",
};
export const REGRESSION = {
  formula: "",
  effects: "",
  ...Object.fromEntries(DEPENDENCE.map(({ id }) => [id, ""])),
  weights: "",
};
export const ANY_RHO = { low: "-1", high: "1" };
export const BLANK = { ...READING, ...REGRESSION, ...ANY_RHO, tolerance: "" };

/** @type {State} */
export const state = { sheets: [], setup: BLANK, busy: false };

/** @type {((parts: Partial<State>) => void)[]} */
const listeners = [];

/** @param {(parts: Partial<State>) => void} listener */
export const onChange = (listener) => listeners.push(listener);

/** @param {Partial<State>} parts */
export function update(parts) {
  Object.assign(state, parts);
  for (const listener of listeners) listener(parts);
}

/** @param {Setup} fields */
export const change = (fields) => update({ setup: { ...state.setup, ...fields } });
/** @type {(setup: Setup, part: Setup) => Setup} */
export const partOf = (setup, part) => Object.fromEntries(Object.keys(part).map((name) => [name, setup[name]]));
/** @type {(one: Setup, other: Setup, part: Setup) => boolean} */
export const agree = (one, other, part) => Object.keys(part).every((name) => one[name] === other[name]);
