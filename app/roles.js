// The lists from which each column gets its role, and the formula that they make.

import { byId, make } from "./elements.js";

const IN_THE_FORMULA = ["suspects", "instruments", "controls"];
const LISTS = [...IN_THE_FORMULA, "absorb"];
const SELECTS = { outcome: "Choose", clusters: "None", weights: "None" };
const FEW_COLUMNS = 12;

let columns = [];
let typed = false;

const boxes = (list) => [...byId(list).querySelectorAll("input")];
const ticked = (list) => boxes(list).filter((box) => box.checked).map((box) => columns[box.value]);
const chosen = (select) => columns[byId(select).value];
const sum = (list) => ticked(list).map((column) => column.term).join(" + ");
const reachable = (list) => boxes(list).filter((box) => !box.disabled && !box.parentElement.hidden);

function formula() {
  const bracket = sum("suspects") && `[${[sum("suspects"), sum("instruments")].filter(Boolean).join(" ~ ")}]`;
  const right = [sum("controls"), bracket].filter(Boolean).join(" + ");
  return chosen("outcome") || right ? `${chosen("outcome")?.term ?? ""} ~ ${right}` : "";
}

// A list is one stop for the Tab key, and the arrow keys move within it.
function setStop(list, stop = reachable(list)[0]) {
  for (const box of boxes(list)) box.tabIndex = box === stop ? 0 : -1;
}

function summarise() {
  for (const list of LISTS) byId(list).querySelector("output").textContent = ticked(list).map((column) => column.name).join(", ");
}

function rewriteFormula() {
  [byId("formula").value, typed] = [formula(), false];
}

// A column has one place in a formula, so a new role takes it out of its old one.
function takeRole(role, position) {
  for (const list of IN_THE_FORMULA) if (list !== role && boxes(list)[position]) boxes(list)[position].checked = false;
  if (role !== "outcome" && byId("outcome").value === position) byId("outcome").value = "";
}

export function offer(newColumns) {
  const before = Object.fromEntries([
    ...LISTS.map((list) => [list, ticked(list).map((column) => column.name)]),
    ...Object.keys(SELECTS).map((select) => [select, chosen(select)?.name]),
  ]);
  const same = JSON.stringify(columns) === JSON.stringify(newColumns);
  columns = newColumns;
  const label = ({ name, term }) => (term ? name : `${name} (rename it to use it)`);
  for (const [select, nothing] of Object.entries(SELECTS)) {
    const options = columns.map((column, value) => make("option", { value, disabled: !column.term }, label(column)));
    byId(select).replaceChildren(make("option", { value: "" }, nothing), ...options);
  }
  for (const list of LISTS) {
    const box = (column, value) => make("input", { type: "checkbox", value, disabled: !column.term });
    byId(list).querySelector("div").replaceChildren(...columns.map((column, value) => make("label", {}, box(column, value), label(column))));
    setStop(list);
  }
  byId("find").value = "";
  byId("finder").hidden = columns.length <= FEW_COLUMNS;
  assign(before, same && typed ? byId("formula").value : undefined);
}

export function assign(roles, ownFormula) {
  const position = (name) => columns.findIndex((column) => column.name === name);
  for (const select of Object.keys(SELECTS)) byId(select).value = position(roles[select]) < 0 ? "" : position(roles[select]);
  for (const list of LISTS) for (const box of boxes(list)) box.checked = (roles[list] ?? []).includes(columns[box.value].name);
  summarise();
  rewriteFormula();
  if (ownFormula) [byId("formula").value, typed] = [ownFormula, true];
}

export function whatIsMissing() {
  if (typed) return byId("formula").value.trim() ? null : ["formula", "Write a formula, or choose from the lists."];
  if (!chosen("outcome")) return ["outcome", "Choose the outcome."];
  return sum("suspects") ? null : ["suspects", "Tick the regressor that you doubt."];
}

export const regression = () => ({
  formula: byId("formula").value.replace(/\s*\n\s*/g, " ").trim(),
  options: { clusters: chosen("clusters")?.name ?? null, weights: chosen("weights")?.name ?? null, absorb: sum("absorb") || null },
});

for (const list of LISTS) {
  byId(list).querySelector("div").after(make("output", {}));
  byId(list).onchange = ({ target }) => {
    if (list !== "absorb" && target.checked) takeRole(list, target.value);
    if (list !== "absorb") rewriteFormula();
    setStop(list, target);
    summarise();
  };
  byId(list).onkeydown = (event) => {
    const all = reachable(list);
    const here = all.indexOf(event.target);
    const next = all[{ ArrowDown: here + 1, ArrowUp: here - 1, Home: 0, End: all.length - 1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    setStop(list, next);
    next.focus();
  };
}
byId("outcome").onchange = ({ target }) => {
  takeRole("outcome", target.value);
  rewriteFormula();
  summarise();
};
byId("formula").oninput = () => (typed = true);
byId("find").onkeydown = (event) => void (event.key === "Enter" && event.preventDefault());
byId("find").oninput = ({ target }) => {
  for (const list of LISTS) {
    for (const box of boxes(list)) box.parentElement.hidden = !columns[box.value].name.toLowerCase().includes(target.value.toLowerCase());
    setStop(list);
  }
};
