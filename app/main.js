// From a file to an answer. The address can name an example, and nothing else: no link makes the page run anything.

import { byId, clearErrors, make, showError } from "./elements.js";
import { Cancelled, Python } from "./python.js";
import * as result from "./result.js";
import * as roles from "./roles.js";
import settings from "./settings.js";

const LARGEST_FILE_MB = 200;

let upload; // the file's name and content, and the answers given about it
let analysed; // the request behind the answer on show
let lost = false; // whether Python has been restarted since then
let busy = false;

const python = new Python(settings, {
  onLoading({ text, share }) {
    Object.assign(byId("python").firstElementChild, { value: share, hidden: share === 1 });
    byId("python").lastElementChild.textContent = text;
  },
  onStep: (step) => (byId("step").textContent = `${step} …`),
});

function askQuestion({ question, choices }, again) {
  const answerWith = (options) => () => {
    for (const [name, value] of Object.entries(options)) {
      upload.reading[name] = Array.isArray(value) ? [...(upload.reading[name] ?? []), ...value] : value;
    }
    again();
  };
  const buttons = choices.map(({ label, options }) => make("button", { type: "button", onclick: answerWith(options) }, label));
  byId("question").firstElementChild.textContent = question;
  byId("question").lastElementChild.replaceChildren(...buttons);
  byId("question").hidden = false;
  buttons[0].focus();
}

// False if the reply is a question or a mistake, which is then on show.
function accepted(reply, again) {
  if (reply.question) askQuestion(reply, again);
  if (reply.error) showError(reply.field, reply.error);
  return !reply.question && !reply.error;
}

function startOver() {
  clearErrors();
  byId("question").hidden = true;
}

function showTable({ columns, rows, count, notes }, description) {
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  byId("rows").replaceChildren(make("table", {}, row("th", columns.map((column) => column.name)), ...rows.map((cells) => row("td", cells))));
  byId("about").textContent = [`${description}: ${count.toLocaleString("en")} rows, ${columns.length} columns.`, ...notes].join("\n");
  byId("rows").hidden = byId("model").hidden = false;
  roles.offer(columns);
}

async function preview() {
  const asked = upload;
  startOver();
  byId("about").textContent = `Reading ${asked.name} …`;
  try {
    const reply = await python.ask({ action: "preview", name: asked.name, reading: asked.reading }, asked.content);
    if (asked !== upload) return false;
    byId("about").textContent = "";
    const hadFocus = !document.activeElement.checkVisibility() || document.activeElement === document.body;
    if (!accepted(reply, preview)) return false;
    showTable(reply, asked.name);
    if (hadFocus) byId("rows").focus({ preventScroll: true });
    return true;
  } catch (error) {
    byId("about").textContent = "";
    if (!(error instanceof Cancelled)) showError("file", error.message);
    return false;
  }
}

function choose(newUpload) {
  if (busy) cancel();
  startOver();
  [upload, analysed] = [newUpload, undefined];
  byId("about").textContent = "";
  for (const part of ["rows", "model", "result"]) byId(part).hidden = true;
}

async function chooseFile(file) {
  const chosen = { name: file.name, reading: {} };
  byId("example").value = "";
  choose(chosen);
  if (file.size > LARGEST_FILE_MB * 1e6) {
    return showError("file", `A browser has too little memory for a file of over ${LARGEST_FILE_MB} MB. Use the command line.`);
  }
  try {
    chosen.content = await file.arrayBuffer();
  } catch {
    return showError("file", `${file.name} cannot be opened. Is it a folder?`);
  }
  if (chosen === upload) preview();
}

function chooseExample(position) {
  const example = settings.examples[position];
  if (!example) return;
  byId("example").value = position;
  byId("file").value = "";
  choose({ name: example.name, reading: {} });
  showTable(example.table, example.title);
  roles.assign(example.roles);
}

// One long task at a time, with its progress and the Cancel button beside what began it.
async function longTask(beside, field, task) {
  if (busy) return;
  const setBusy = (state) => {
    busy = state;
    if (!state && document.activeElement === byId("cancel")) beside.focus();
    byId("cancel").hidden = !state;
    for (const button of document.querySelectorAll("#run, #update, #downloads [value]")) button.setAttribute("aria-disabled", state);
  };
  beside.parentElement.append(byId("cancel"), byId("step"));
  byId("step").textContent = "Waiting for Python …";
  setBusy(true);
  try {
    await task();
    byId("step").textContent = "";
  } catch (error) {
    byId("step").textContent = error instanceof Cancelled ? "Cancelled." : "";
    if (!(error instanceof Cancelled)) showError(field, `This failed: ${error.message}`);
  } finally {
    setBusy(false);
  }
}

function cancel() {
  lost = true;
  python.restart();
}

async function run() {
  if (busy) return;
  startOver();
  const missing = roles.whatIsMissing();
  if (missing) return showError(...missing);
  const request = { action: "run", name: upload.name, reading: structuredClone(upload.reading), ...roles.regression() };
  await longTask(byId("run"), "formula", async () => {
    const reply = await python.ask(request, upload.content);
    if (!accepted(reply, async () => (await preview()) && run())) return;
    [analysed, lost] = [request, false];
    result.show(reply, result.ANY_RHO);
    markOutdated();
    byId("title").focus({ preventScroll: true });
    byId("result").scrollIntoView();
    result.showEvidence(await python.ask({ action: "evidence" }));
  });
}

function markOutdated() {
  const { formula, options } = analysed ?? roles.regression();
  byId("outdated").hidden = JSON.stringify({ formula, options }) === JSON.stringify(roles.regression());
}

async function bringUpToDate() {
  const [belief, mustRerun] = [result.belief(), lost || result.isStale()];
  if (lost) await python.ask(analysed, upload.content);
  lost = false;
  if (!mustRerun) return;
  result.show(await python.ask({ action: "rerun", belief }), belief);
  result.showEvidence(await python.ask({ action: "evidence" }));
}

// While one redraw is under way the slider may move again, and only its last place matters.
let redrawing = false;
async function redraw() {
  if (lost) return longTask(byId("update"), "result", bringUpToDate);
  if (redrawing) return;
  redrawing = true;
  try {
    for (let drawn; String(drawn) !== String(result.belief()); ) {
      drawn = result.belief();
      result.showAnswer(await python.ask({ action: "believe", belief: drawn }));
    }
  } catch (error) {
    if (!(error instanceof Cancelled)) showError("result", `This failed: ${error.message}`);
  } finally {
    redrawing = false;
  }
}

result.onBelief(redraw);
byId("update").onclick = () => longTask(byId("update"), "result", bringUpToDate);
for (const button of byId("downloads").querySelectorAll("[value]")) {
  button.onclick = () =>
    longTask(button, "result", async () => {
      await bringUpToDate();
      const { text } = await python.ask({ action: "export", kind: button.value });
      result.save(`${upload.name.replace(/\..*/, "") || "data"}-report.${button.value}`, text);
    });
}
byId("cancel").onclick = cancel;
byId("form").onsubmit = (event) => (event.preventDefault(), void run());
for (const kind of ["input", "change"]) byId("model").addEventListener(kind, () => (clearErrors(), markOutdated()));
byId("file").onchange = ({ target }) => target.files[0] && chooseFile(target.files[0]);
byId("example").append(...settings.examples.map(({ title }, value) => make("option", { value }, title)));
byId("example").onchange = ({ target }) => chooseExample(target.value);

// A file dropped anywhere counts, since the browser would otherwise leave the page to show it.
document.ondragover = (event) => (event.preventDefault(), document.body.classList.add("dropping"));
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  byId("file").files = event.dataTransfer.files;
  chooseFile(event.dataTransfer.files[0]);
};

chooseExample(settings.examples.findIndex(({ name }) => name === new URLSearchParams(location.search).get("example")));
