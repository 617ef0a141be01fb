// Starts Pyodide in a worker and gives it packages: for the chapters' cells, and for the page that takes a file.

import { NO_START } from "./client.js";
import { cachedFetch, DownloadError, openCache } from "./downloads.js";

/** @import { Lockfile, PyodideAPI } from "pyodide" */

/**
 * Written by booktools/python_site.py. `wheels` are the book's own, by module.
 * @typedef {{pyodide: string, wheels: Record<string, string>, bytecode: string | null, build: string}} Settings
 */

const STOPPED = "Python stopped, perhaps for lack of memory. Try again, or use methodkit on your own computer.";
const BOOK = new URL("../../", import.meta.url);
// All that methodkit imports, but for its figures and its readers of spreadsheets.
export const FOR_TABLES = ["pandas", "methodkit", "lazy_loader"];
export const FOR_MODELS = [
  ...["scipy", "narwhals", "typing-extensions", "packaging", "tqdm", "joblib"],
  ...["formulaic", "interface_meta", "wrapt", "arviz_stats"],
];

/** @param {string} text @param {number} share */
export const say = (text, share) => postMessage({ loading: { text, share } });

/** One of the book's own small files, which may have been rebuilt. @param {string} path */
export const bookFile = (path) => cachedFetch(undefined, fetchAfresh)(new URL(path, BOOK).href);

const fetchAfresh = fetch.bind(globalThis);

/** @param {Promise<Response>} response */
const bytesOf = async (response) =>
  (await response).arrayBuffer().catch(() => {
    throw new DownloadError();
  });

export class Runtime {
  /** @type {Map<string, Promise<ArrayBuffer>>} */
  #downloads = new Map();
  /** @type {Set<string>} */
  #offered = new Set();
  /** @type {any} The module importer.py. */
  #importer;
  #bytecode;
  #folder;
  #wheels;
  #fetch;
  packages;

  /** Learns what can be had. Python itself starts with `start`. */
  static async open() {
    /** @type {Settings} */
    const settings = await (await bookFile("web/python/settings.json")).json();
    const folder = new URL(settings.pyodide, BOOK).href;
    const cache = await openCache(BOOK.pathname, settings.build);
    const lock = await (await cachedFetch(cache, fetchAfresh)(`${folder}pyodide-lock.json`)).json();
    return new Runtime(folder, settings, cache, lock);
  }

  /**
   * @param {string} folder Pyodide's address.
   * @param {Settings} settings
   * @param {Cache | undefined} cache
   * @param {Lockfile} lock
   */
  constructor(folder, { wheels, bytecode }, cache, lock) {
    this.#folder = folder;
    this.#wheels = wheels;
    this.#bytecode = bytecode;
    this.packages = lock.packages;
    this.#fetch = cachedFetch(cache, fetchAfresh);
  }

  /** @returns {Promise<PyodideAPI>} */
  async start() {
    const bytecode = this.#downloadBytecode();
    const source = bookFile("web/python/importer.py").then((response) => response.text());
    // Pyodide would wait for ever for a file that it failed to get.
    const failure = new Promise((_, reject) => {
      globalThis.fetch = (address, options) => {
        if (!String(address).startsWith(this.#folder)) return fetchAfresh(address, options);
        const response = this.#fetch(String(address), options);
        response.catch(reject);
        return response;
      };
    });
    const { loadPyodide } = await import(`${this.#folder}pyodide.mjs`);
    const loading = loadPyodide({ indexURL: this.#folder });
    /** @type {[PyodideAPI, string]} */
    const [pyodide, importer] = await Promise.all([Promise.race([loading, failure]), source]);
    pyodide.FS.writeFile("importer.py", importer);
    this.#importer = pyodide.pyimport("importer");
    pyodide.runPython("import os, sys; os.remove('importer.py'); del sys.modules['importer']");
    const compiled = await bytecode;
    if (compiled) this.#importer.offer_bytecode(compiled);
    return pyodide;
  }

  /** It only saves time, so Python starts even without it. */
  async #downloadBytecode() {
    if (!this.#bytecode) return;
    try {
      const { body } = await this.#fetch(new URL(this.#bytecode, BOOK).href);
      return await new Response(body?.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
    } catch (error) {
      console.warn(error);
    }
  }

  /**
   * Starts to download the packages and all that they depend on.
   * @param {string[]} names
   * @returns {Map<string, Promise<ArrayBuffer>>}
   */
  download(names) {
    const wanted = new Map();
    /** @param {string} name */
    const add = (name) => {
      if (wanted.has(name)) return;
      const listed = name in this.#wheels ? undefined : this.packages[name];
      const address = listed ? new URL(listed.file_name, this.#folder) : new URL(this.#wheels[name], BOOK);
      const bytes = this.#downloads.get(name) ?? bytesOf(this.#fetch(address.href));
      bytes.catch(() => this.#downloads.delete(name));
      this.#downloads.set(name, bytes);
      wanted.set(name, bytes);
      for (const other of listed?.depends ?? []) add(other.toLowerCase().replace(/[_.]/g, "-"));
    };
    names.forEach(add);
    return wanted;
  }

  /**
   * Makes the packages importable.
   * @param {PyodideAPI} pyodide
   * @param {string[]} names
   */
  async install(pyodide, names) {
    for (const [name, download] of this.download(names)) {
      const [wheel, listed] = [await download, name in this.#wheels ? undefined : this.packages[name]];
      if (this.#offered.has(name)) continue;
      this.#offered.add(name);
      if (!listed || listed.package_type === "package") this.#importer.offer(listed?.imports ?? [name], wheel);
      else await loadByPyodide(pyodide, name);
    }
  }
}

/**
 * Pyodide's own loader downloads the package again, and only logs a failure.
 * @param {PyodideAPI} pyodide
 * @param {string} name
 */
export async function loadByPyodide(pyodide, name) {
  /** @type {string[]} */
  const errors = [];
  await pyodide.loadPackage(name, { messageCallback() {}, errorCallback: (error) => errors.push(error) });
  if (errors.length) throw Object.assign(new DownloadError(), { cause: errors });
}

/**
 * Answers the requests of a PythonWorker.
 * @param {(setup: any) => Promise<unknown>} start
 * @param {(request: any, content?: ArrayBuffer) => Promise<unknown>} reply
 */
export function serve(start, reply) {
  let started = false;
  /** The reader gets a sentence, and the console the traceback. @param {unknown} error */
  const giveUp = (error) => {
    console.error(error);
    postMessage({ broken: error instanceof DownloadError ? error.message : started ? STOPPED : NO_START });
  };
  self.onmessage = async ({ data }) => {
    if (data.setup) return start(data.setup).then(() => (started = true), giveUp);
    try {
      postMessage({ id: data.id, reply: await reply(data.request, data.content) });
    } catch (error) {
      // Python reports its own errors in its reply, so anything but a download means that it cannot go on.
      if (error instanceof DownloadError) postMessage({ id: data.id, failure: error.message });
      else giveUp(error);
    }
  };
}
