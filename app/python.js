// The page's end of the worker in which Python runs.

export class Cancelled extends Error {}

export class Python {
  #worker;
  #waiting = new Map();
  #count = 0;

  constructor(settings, { onLoading, onStep }) {
    Object.assign(this, { settings, onLoading, onStep });
    this.#start();
  }

  #start() {
    // A worker made from a blob inherits the page's policy, which lets it reach no other site.
    const source = `import ${JSON.stringify(new URL("worker.js", location.href))};`;
    this.#worker = new Worker(URL.createObjectURL(new Blob([source], { type: "text/javascript" })), { type: "module" });
    this.#worker.onerror = (event) => this.#fail(event.message ?? "its worker would not run");
    this.#worker.onmessage = ({ data }) => {
      if (data.loading) this.onLoading(data.loading);
      if (data.step) this.onStep(data.step);
      if (data.broken) this.#fail(data.broken);
      if (!data.id) return;
      const { resolve, reject } = this.#waiting.get(data.id) ?? {};
      this.#waiting.delete(data.id);
      data.failure ? reject?.(new Error(data.failure)) : resolve?.(data.reply);
    };
    this.broken = null;
    this.#worker.postMessage({ settings: this.settings, base: location.href });
  }

  #rejectAll(error) {
    for (const { reject } of this.#waiting.values()) reject(error);
    this.#waiting.clear();
  }

  #fail(reason) {
    this.broken = new Error(`Python could not start (${reason}). Check the connection, and try again.`);
    this.onLoading({ text: this.broken.message, share: 0 });
    this.#rejectAll(this.broken);
  }

  ask(request, content) {
    if (this.broken) this.restart();
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#count, { resolve, reject });
      this.#worker.postMessage({ id: this.#count, request, content });
    });
  }

  // Python cannot be interrupted from outside without headers that static hosts do not send, so it is replaced.
  restart() {
    this.#worker.terminate();
    this.#rejectAll(new Cancelled());
    this.#start();
  }
}
