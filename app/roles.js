// The regression's part of the page. The lists show the formula's terms, and a tick edits the formula.

/** @import { Column, Field, Role, Roles, Setup, Table } from "./types.js" */

import { button, byId, control, find, Mistake, make, setValue, showError } from "./elements.js";
import { isFactor, nameIn, parse, sum, termsOf, write } from "./formula.js";
import settings from "./settings.js";
import { change, DEPENDENCE, onChange, state } from "./state.js";

/** @typedef {(typeof LISTS)[number]} List */

const ROLES = /** @type {const} */ (["outcome", "suspects", "instruments", "controls"]);
const LISTS = /** @type {const} */ (["suspects", "instruments", "controls", "absorb"]);
/** @type {Roles} */
const NO_ROLES = { outcome: [], suspects: [], instruments: [], controls: [] };
const SELECTS = [...DEPENDENCE.filter((field) => !field.isNumber).map(({ id }) => id), "weights"];
const TEXTS = [...DEPENDENCE.filter((field) => field.isNumber).map(({ id }) => id), "effects", "tolerance"];
const FEW_COLUMNS = 12;

/** @type {Map<string | undefined, Column>} */
let columns = new Map();
let lastSound = NO_ROLES; // what the lists show while a formula is half typed
let typed = false; // whether the last change to the formula was typed

/** @param {List} list */
const boxes = (list) => [...find(`#${list} div`).querySelectorAll("input")];
/** @param {List} list */
const reachable = (list) => boxes(list).filter((box) => !box.disabled && !box.parentElement?.hidden);
/** @param {Setup} setup */
const effectsOf = (setup) => termsOf(setup.effects, "+,");
/** @type {(terms: string[], name: string) => string[]} */
const without = (terms, name) => terms.filter((term) => nameIn(term) !== name);

/**
 * A list is one stop for the Tab key, and the arrow keys move within it.
 * @param {List} list
 */
function setStop(list, stop = reachable(list)[0]) {
  for (const box of boxes(list)) box.tabIndex = box === stop ? 0 : -1;
}

/**
 * The codes of categories are not quantities, and a bare column of fractions would be absorbed as one number.
 * @param {Role | List} role
 * @param {string} name
 */
function termFor(role, name) {
  const { term, categories, fractions } = columns.get(name) ?? {};
  if (!term) throw new Error(`The lists offer no column ${name}.`);
  return (role === "absorb" ? fractions : categories && ["controls", "instruments"].includes(role))
    ? `C(${term})`
    : term;
}

/** @param {string} field */
function refuse(field) {
  change({}); // puts the control back
  showError(field, "The lists cannot change this until it can be read. Check its brackets, and each ~.");
}

/** @param {(roles: Roles) => void} edit */
function editFormula(edit) {
  const roles = parse(state.setup.formula);
  if (!roles) return refuse("formula");
  edit(roles);
  typed = false;
  change({ formula: write(roles) });
}

/**
 * A column has one place in a formula, so a new role takes it out of its old one.
 * @param {Roles} roles
 * @param {Role} role
 * @param {string} name
 */
function giveRole(roles, role, name) {
  for (const each of ROLES) roles[each] = without(roles[each], name);
  roles[role].push(termFor(role, name));
}

/**
 * @param {List} list
 * @param {HTMLInputElement} box
 */
function tick(list, { value: name, checked }) {
  if (list !== "absorb") {
    return editFormula((roles) => {
      if (checked) giveRole(roles, list, name);
      else roles[list] = without(roles[list], name);
    });
  }
  const effects = effectsOf(state.setup);
  if (!effects) return refuse("absorb");
  change({ effects: sum(checked ? [...effects, termFor(list, name)] : without(effects, name)) });
}

/** @param {Table} table */
function offer(table) {
  columns = new Map(table.columns.map((column) => [column.name, column]));
  lastSound = NO_ROLES;
  /** @param {Column} column */
  const label = ({ name, term }) => (term ? name : `${name} (rename it to use it)`);
  for (const select of ["outcome", ...SELECTS]) {
    const options = table.columns.map((column) =>
      make("option", { value: column.name, disabled: !column.term }, label(column)),
    );
    byId(select).replaceChildren(find(`#${select} option`), ...options);
  }
  for (const list of LISTS) {
    /** @param {Column} column */
    const box = (column) => make("input", { type: "checkbox", value: column.name, disabled: !column.term });
    find(`#${list} div`).replaceChildren(
      ...table.columns.map((column) => make("label", {}, box(column), label(column))),
    );
    setStop(list);
  }
  control("find").value = "";
  byId("finder").hidden = columns.size <= FEW_COLUMNS;
}

/**
 * @param {Role} role
 * @param {string} term
 */
function noticeOfLabels(role, term) {
  const column = columns.get(nameIn(term));
  if (!column?.labels || !column.term) return [];
  const swapped = isFactor(term) ? column.term : `C(${column.term})`;
  const how = isFactor(term) ? "It enters as dummies, one for each code but the first." : "Its codes enter as numbers.";
  const swap = () => {
    editFormula((roles) => {
      roles[role] = roles[role].map((each) => (each === term ? swapped : each));
    });
    byId("formula").focus();
  };
  const other = role === "outcome" ? [] : [button(isFactor(term) ? "Use its codes as numbers" : "Use dummies", swap)];
  return make("p", { className: "notice" }, `'${column.name}' has labels: ${column.labels}. ${how} `, ...other);
}

/** @param {Setup} setup */
function showSetup(setup) {
  for (const field of ["formula", ...TEXTS]) setValue(field, setup[field]);
  for (const select of SELECTS) setValue(select, setup[select], `${setup[select]} (not in this file)`);
  const roles = parse(setup.formula) ?? lastSound;
  lastSound = roles;
  for (const list of LISTS) {
    const terms = list === "absorb" ? (effectsOf(setup) ?? []) : roles[list];
    const names = new Set(terms.map(nameIn));
    for (const box of boxes(list)) box.checked = names.has(box.value);
    if (list !== "absorb") find(`#${list} output`).textContent = terms.join(", ");
  }
  const [outcome = ""] = roles.outcome;
  setValue("outcome", nameIn(outcome) ?? outcome);
  const notices = ROLES.flatMap((role) => roles[role].flatMap((term) => noticeOfLabels(role, term)));
  byId("labels").replaceChildren(...notices);
}

/**
 * Whether a set-up that was made for another file names only columns that this one has.
 * @param {Setup} setup
 */
export function suits(setup) {
  const terms = [...Object.values(parse(setup.formula) ?? NO_ROLES).flat(), ...(effectsOf(setup) ?? [])];
  const names = [...terms.map(nameIn), ...SELECTS.map((select) => setup[select])].filter(Boolean);
  return names.length > 1 && names.every((name) => columns.has(name));
}

/** @param {string} id */
function numberIn(id) {
  const text = state.setup[id];
  if (!text.trim()) return null;
  // In 1,000 the comma could mark thousands.
  const number = /^\s*[1-9]\d{0,2},\d{3}\s*$/.test(text) ? NaN : Number(text.replace(",", "."));
  if (number > 0 && number < Infinity) return number;
  throw new Mistake(id, "Give a number above zero, such as 0.02 or 1500, with no unit and no thousands separator.");
}

/**
 * An option for dependence: nothing, its first part alone, or a list of its parts.
 * @param {Field[]} fields
 */
function optionIn(fields) {
  const parts = fields.map(({ id, isNumber }) => (isNumber ? numberIn(id) : state.setup[id]));
  for (const [place, { id, label, isNumber }] of fields.entries()) {
    if (!parts[place]) continue;
    const [empty, same] = [fields[parts.findIndex((part) => !part)], fields[parts.indexOf(parts[place])]];
    if (!parts.slice(0, place).every(Boolean))
      throw new Mistake(empty.id, `Choose “${empty.label}” first, or clear “${label}”.`);
    if (!isNumber && same.id !== id) throw new Mistake(id, `“${same.label}” and “${label}” need different columns.`);
  }
  const given = parts.filter(Boolean);
  return given.length > 1 ? given : (given[0] ?? null);
}

// The arguments of Regression, and the tolerance.
export function regression() {
  const { formula, effects, weights } = state.setup;
  const [roles, tolerance] = [parse(formula), numberIn("tolerance")];
  if (roles && !roles.outcome.length) throw new Mistake("outcome", "Choose the outcome.");
  if (roles && !roles.suspects.length && !typed) throw new Mistake("suspects", "Tick the regressor that you doubt.");
  if (roles && !roles.suspects.length && tolerance)
    throw new Mistake("tolerance", "A tolerance needs a suspect. Tick one, or clear this.");
  return {
    formula: formula.replace(/\s*\n\s*/g, " ").trim(),
    options: {
      ...Object.fromEntries(Object.entries(settings.dependence).map(([name, fields]) => [name, optionIn(fields)])),
      weights: weights || null,
      absorb: effects.trim() || null,
    },
    tolerance,
  };
}

for (const { id, label, hint, isNumber } of DEPENDENCE) {
  const field = isNumber
    ? make("input", { id, inputMode: "decimal" })
    : make("select", { id }, make("option", { value: "" }, "None"));
  field.setAttribute("aria-describedby", `${id}-error`);
  const labelled = make("label", {}, make("b", {}, label), " ", make("small", {}, hint), " ", field);
  byId("dependence").append(
    make("div", {}, labelled, make("p", { id: `${id}-error`, className: "error", role: "alert" })),
  );
}

onChange((parts) => {
  byId("model").hidden = !state.table;
  if (parts.table) offer(parts.table);
  if (state.table && (parts.table || parts.setup)) showSetup(state.setup);
});

for (const list of LISTS) {
  const scroller = find(`#${list} div`);
  scroller.onchange = ({ target }) => {
    if (!(target instanceof HTMLInputElement)) return;
    setStop(list, target);
    tick(list, target);
  };
  scroller.onkeydown = (event) => {
    const all = reachable(list);
    const here = all.findIndex((box) => box.matches(":focus"));
    const next = all[{ ArrowDown: here + 1, ArrowUp: here - 1, Home: 0, End: all.length - 1 }[event.key] ?? -1];
    if (!next) return;
    event.preventDefault();
    setStop(list, next);
    next.focus();
  };
}
byId("outcome").onchange = () =>
  editFormula((roles) => {
    const { value } = control("outcome");
    roles.outcome = [];
    if (value) giveRole(roles, "outcome", value);
  });
for (const field of [...TEXTS, ...SELECTS]) byId(field).oninput = () => change({ [field]: control(field).value });
byId("formula").oninput = () => {
  typed = true;
  change({ formula: control("formula").value });
};
byId("find").onkeydown = (event) => void (event.key === "Enter" && event.preventDefault());
byId("find").oninput = () => {
  const sought = control("find").value.toLowerCase();
  for (const list of LISTS) {
    for (const box of boxes(list))
      box.parentElement?.toggleAttribute("hidden", !box.value.toLowerCase().includes(sought));
    setStop(list);
  }
};
