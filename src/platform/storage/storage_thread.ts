import type { StorageReply, StorageRequest } from "./worker.ts";

/** This side of the storage thread. Replies come in the order of the requests, so they need no ids. */
export class StorageThread {
  readonly #worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  readonly #waiting: ((reply: StorageReply) => void)[] = [];
  #crash: StorageReply | undefined;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<StorageReply>): void => this.#waiting.shift()?.(data);
    this.#worker.onerror = (event: ErrorEvent): void => {
      event.preventDefault(); // Or it would end the process, and with it every charge.
      this.#crash = { failure: `The storage thread has ended: ${event.message}` };
      for (const settle of this.#waiting.splice(0)) settle(this.#crash);
    };
  }

  async ask(request: StorageRequest): Promise<unknown> {
    const reply = this.#crash ?? await new Promise<StorageReply>((resolve) => {
      this.#worker.postMessage(request);
      this.#waiting.push(resolve);
    });
    if ("failure" in reply) throw new Error(reply.failure);
    return reply.result;
  }

  end(): void {
    this.#worker.terminate();
  }
}
