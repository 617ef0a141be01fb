// Answers the page's requests. A file can be read before SciPy has loaded.

import { FOR_MODELS, FOR_TABLES, loadByPyodide, Runtime, say, serve } from "../web/python/loader.js";

/** @type {Record<string, string[]>} */
const READERS = { openpyxl: ["openpyxl", "et_xmlfile"], xlrd: ["xlrd"] };

/** @type {Runtime} */
let runtime;
/** @type {import("pyodide").PyodideAPI} */
let pyodide;
/** @type {(request: string, content?: unknown) => string} */
let answer;
/** @type {Promise<void>} */
let canRead, /** @type {Promise<void>} */ canRun, /** @type {Promise<void>} */ hasAll;
/** @type {string[]} */
let beforePandas;

// Each step blocks the worker, so let a waiting request through between them.
const pause = () => new Promise((resolve) => setTimeout(resolve));

async function startReading() {
  say("Loading Python. You can choose meanwhile.", 0.05);
  runtime = await Runtime.open();
  const tables = runtime.download(FOR_TABLES);
  Promise.allSettled(tables.values()).then(() => runtime.download(FOR_MODELS));
  pyodide = await runtime.start();
  // Imports make many objects and little garbage, so looking for it only slows them.
  pyodide.runPython("import gc; gc.disable()");
  say("Loading pandas. You can choose meanwhile.", 0.3);
  // PyArrow's extensions need a library that lies beside them, and it is Pyodide's own loader that finds it.
  for (const name of beforePandas) await loadByPyodide(pyodide, name);
  await runtime.install(pyodide, FOR_TABLES);
  /** @param {string} progress */
  const report = (progress) => postMessage({ progress });
  answer = pyodide.pyimport("methodkit._frontends.page.requests").Requests(report);
}

async function startRunning() {
  await canRead;
  say("Loading SciPy. You can choose meanwhile.", 0.5);
  await runtime.install(pyodide, FOR_MODELS);
  const page = "methodkit._frontends.page";
  const modules = ["scipy.linalg", "scipy.special", "formulaic", `${page}.model`, `${page}.analysis`];
  for (const [done, name] of modules.entries()) {
    say("Loading the methods. You can choose meanwhile.", 0.65 + (0.35 * done) / modules.length);
    await pause();
    pyodide.pyimport(name);
  }
  pyodide.runPython("gc.freeze(); gc.enable()");
  say("Python is ready.", 1);
}

// The report needs these, but the answer to a model with one suspect does not, so a waiting run goes first.
async function loadAhead() {
  for (const name of ["scipy.optimize", "scipy.stats", "arviz_stats.base"]) {
    await pause();
    pyodide.runPython(`gc.disable(); import ${name}; gc.freeze(); gc.enable()`);
  }
}

/** @param {object} request @param {ArrayBuffer} [content] */
function call(request, content) {
  const bytes = content ? pyodide.toPy(new Uint8Array(content)) : undefined;
  try {
    return JSON.parse(answer(JSON.stringify(request), bytes));
  } finally {
    bytes?.destroy();
  }
}

/** @param {{action: string}} request @param {ArrayBuffer} [content] */
async function reply(request, content) {
  // The rest wait for everything, so that no late import holds up the slider.
  await ({ preview: canRead, run: canRun }[request.action] ?? hasAll);
  const first = call(request, content);
  const { library } = first;
  if (library in READERS) {
    await runtime.install(pyodide, READERS[library]);
    return call(request, content);
  }
  if (!(library in runtime.packages) || beforePandas.includes(library)) return first;
  // pandas looks for PyArrow only as it is imported, so Python has to start again, once the download has succeeded.
  await Promise.all(runtime.download([library]).values());
  return { beforePandas: library };
}

serve((setup) => {
  ({ beforePandas } = setup);
  canRead = startReading();
  canRun = startRunning();
  hasAll = canRun.then(loadAhead);
  return hasAll;
}, reply);
