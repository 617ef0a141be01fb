// The page's Python, which starts at once, and again if a file needs a library that must precede pandas.

import { Cancelled, PythonWorker } from "../web/python/client.js";

export class Python {
  #worker;
  /** @type {string[]} */
  #beforePandas = [];

  /** @param {Omit<import("../web/python/client.js").Handlers, "setup">} handlers */
  constructor(handlers) {
    const setup = () => ({ beforePandas: this.#beforePandas });
    this.#worker = new PythonWorker(new URL("worker.js", location.href), { setup, ...handlers });
    this.#worker.start();
  }

  /** @param {object} request @param {ArrayBuffer} [content] @returns {Promise<any>} */
  async ask(request, content) {
    const reply = await this.#worker.ask(request, content);
    if (!reply.beforePandas) return reply;
    this.#beforePandas.push(reply.beforePandas);
    this.restart();
    try {
      return await this.ask(request, content);
    } catch (error) {
      // A library that cannot be had must not keep Python from starting for another file.
      if (!(error instanceof Cancelled)) this.#beforePandas = [];
      throw error;
    }
  }

  restart() {
    this.#worker.stop();
    this.#worker.start();
  }
}
