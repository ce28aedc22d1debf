/** Debian's Mosquitto and its clients, with stations around it, on the loopback of a namespace of their own. */

import { fileURLToPath } from "node:url";
import { installDebian } from "../../support/install.ts";
import type { JsonLine } from "../../support/live_sil.ts";
import { Namespace } from "../../support/namespace.ts";
import { WatchedProcess } from "../../support/watched_process.ts";

export const PORT = "18830";
export const BROKER_URL = `mqtt://127.0.0.1:${PORT}`;
export const projectPath = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export class Yard implements AsyncDisposable {
  readonly folder = Deno.makeTempDirSync();
  /** How mosquitto_pub and mosquitto_sub reach the broker. */
  clientFlags = ["-h", "127.0.0.1", "-p", PORT];
  readonly #processes: WatchedProcess[] = [];

  private constructor(readonly namespace: Namespace) {}

  static async create() {
    await installDebian("mosquitto", "mosquitto-clients");
    return new Yard(await Namespace.create());
  }

  write(name: string, text: string) {
    Deno.writeTextFileSync(`${this.folder}/${name}`, text);
    return `${this.folder}/${name}`;
  }

  spawn(command: string[], env: Record<string, string> = {}) {
    this.#processes.push(new WatchedProcess(this.namespace, command, { env }));
    return this.#processes.at(-1)!;
  }

  async broker(...settings: string[]) {
    const lines = [
      "user root",
      `listener ${PORT} 127.0.0.1`,
      ...settings.length > 0 ? settings : ["allow_anonymous true"],
    ];
    const broker = this.spawn(["/usr/sbin/mosquitto", "-c", this.write("mosquitto.conf", lines.join("\n") + "\n")]);
    await broker.until(() => broker.stderr.some((line) => line.endsWith(" running")));
    return broker;
  }

  denali(args: string[], env: Record<string, string> = {}) {
    const data = ["--data-dir", `${this.folder}/data${this.#processes.length}`, "--log-level", "info", "--json"];
    const process = this.spawn(
      [Deno.execPath(), "run", "-A", "--quiet", projectPath("src/main.ts"), ...args, ...data],
      env,
    );
    return Object.assign(process, {
      logged: (pattern: RegExp, times = 1) =>
        process.until(() => process.stderr.filter((line) => pattern.test(line)).length >= times, 90),
      values: <Value>(name: string) =>
        process.stdout.filter((line) => line.includes(`"impl":"evse","var":"${name}"`))
          .map((line) => (JSON.parse(line) as JsonLine).value as Value),
    });
  }

  publish(topic: string, payload: string | object = "", ...flags: string[]) {
    const text = typeof payload === "string" ? payload : JSON.stringify(payload);
    return this.namespace.run(
      "mosquitto_pub",
      ...this.clientFlags,
      "-t",
      topic,
      ...flags.includes("-f") ? [] : ["-m", text],
      ...flags,
    );
  }

  subscribe(filter: string) {
    const process = this.spawn(["mosquitto_sub", ...this.clientFlags, "-v", "-t", filter]);
    const last = (topic: string) =>
      process.stdout.findLast((line) => line.startsWith(`${topic} `))?.slice(topic.length + 1);
    return Object.assign(process, { last, json: (topic: string) => JSON.parse(last(topic) ?? "{}") });
  }

  async [Symbol.asyncDispose]() {
    await Promise.all(this.#processes.map((process) => process.stop("SIGKILL")));
    await this.namespace[Symbol.asyncDispose]();
    Deno.removeSync(this.folder, { recursive: true });
  }
}
