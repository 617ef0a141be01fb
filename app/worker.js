// Loads Pyodide and methodkit, and answers the page's requests. A file can be read before SciPy has loaded.

let pyodide, answer, settings, base, canRead, canRun, hasAll, scipyWheel;

const say = (text, share) => postMessage({ loading: { text, share } });
const reasonOf = (error) => error.message.match(/^\w+(Error|Exception)\b.*/gm)?.at(-1) ?? error.message;
// Each step blocks the worker, so let a waiting request through between them.
const pause = () => new Promise((resolve) => setTimeout(resolve));

async function load(names) {
  const packages = names.map((name) => (name in settings.wheels ? new URL(settings.wheels[name], base).href : name));
  const errors = [];
  await pyodide.loadPackage(packages, { messageCallback() {}, errorCallback: (message) => errors.push(message) });
  if (errors.length) throw new Error(errors.at(-1));
}

async function startReading() {
  say("Loading Python. You can choose meanwhile.", 0.05);
  const indexURL = new URL(settings.pyodide, base).href;
  const { loadPyodide } = await import(`${indexURL}pyodide.mjs`);
  // Without docstrings, which SciPy spends seconds rewriting as it loads.
  pyodide = await loadPyodide({ indexURL, packages: ["pandas"], env: { PYTHONOPTIMIZE: "2" } });
  // Imports make many objects and little garbage, so looking for it only slows them.
  pyodide.runPython("import gc; gc.disable()");
  say("Loading pandas. You can choose meanwhile.", 0.3);
  scipyWheel = fetch(indexURL + pyodide.lockfile.packages.scipy.file_name).then((response) => response.arrayBuffer());
  await load(["methodkit", "lazy_loader"]);
  answer = pyodide.pyimport("methodkit._frontends.page.requests").Requests((step) => postMessage({ step }));
}

async function startRunning() {
  await canRead;
  say("Loading SciPy. You can choose meanwhile.", 0.5);
  // Unlike loadPackage, this compiles only those of its many extensions that are imported.
  pyodide.unpackArchive(await scipyWheel, "zip", { extractDir: pyodide.runPython("import site; site.getsitepackages()[0]") });
  pyodide.runPython("import importlib; importlib.invalidate_caches()");
  await load(["narwhals", "typing-extensions", "packaging", "tqdm", "formulaic", "interface_meta", "wrapt", "arviz_stats"]);
  const modules = ["scipy.linalg", "scipy.special", "formulaic", "methodkit._frontends.page.analysis"];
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

function call(request, content) {
  const bytes = content ? pyodide.toPy(new Uint8Array(content)) : undefined;
  try {
    return JSON.parse(answer(JSON.stringify(request), bytes));
  } finally {
    bytes?.destroy();
  }
}

async function reply(request, content) {
  // The rest wait for everything, so that no late import holds up the slider.
  await ({ preview: canRead, run: canRun }[request.action] ?? hasAll);
  const first = call(request, content);
  const needed = settings.readers[first.library] ?? (first.library in pyodide.lockfile.packages && [first.library]);
  if (!needed) return first;
  await load(needed);
  return call(request, content);
}

onmessage = async ({ data }) => {
  if (data.settings) {
    ({ settings, base } = data);
    canRead = startReading();
    canRun = startRunning();
    hasAll = canRun.then(loadAhead);
    return hasAll.catch((error) => postMessage({ broken: reasonOf(error) }));
  }
  try {
    postMessage({ id: data.id, reply: await reply(data.request, data.content) });
  } catch (error) {
    postMessage({ id: data.id, failure: reasonOf(error) });
  }
};
