/** One text file for each session: the pilot, the link, every V2G message, events and errors, in order. */

import type { LogFile } from "../../contracts/ports/files.ts";
import type { OutletContext } from "../manifest.ts";
import type { Effect } from "../outlet/machine.ts";
import type { CarLink } from "./car_link.ts";

const LOGGED_ORDERS = new Set(["pilot", "power", "locked", "phases", "isolation", "carStop", "carError", "limits"]);

export class SessionLog {
  #file: LogFile | undefined;

  constructor(private readonly context: OutletContext, car: CarLink | undefined) {
    const { config, requires } = context;
    requires.bsp.on("event", ({ event }) => this.#write("board", event));
    car?.slac.on("state", (state) => this.#write("slac", state));
    car?.hlc.on("v2g_messages", ({ id, exi, xml }) => {
      this.#write(
        id.endsWith("Req") ? "car" : "charger",
        `${id} ${exi}${config.session_logging_xml && xml ? ` ${xml}` : ""}`,
      );
    });
  }

  get path(): string | undefined {
    return this.#file?.path;
  }

  /** Tokens are left out: they would let a reader of the log charge at another's cost. */
  record(effect: Effect): void {
    if (effect.type === "announce") {
      const { event, uuid } = effect.event;
      if (event === "SessionStarted") this.#open(uuid);
      this.#write("session", event);
      if (event === "SessionFinished") this.close();
    } else if (effect.type === "order" && this.#file !== undefined) {
      if (LOGGED_ORDERS.has(effect.name)) this.#write("outlet", `${effect.name} ${JSON.stringify(effect.value)}`);
      else if (effect.name === "inoperative" && effect.value !== "no") {
        this.#write("error", `${effect.value.type}: ${effect.value.message}`);
      }
    }
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  #open(uuid: string): void {
    const { config, clock, ports } = this.context;
    const suffix = config.logfile_suffix === "session_uuid" ? uuid : config.logfile_suffix;
    const name = `${clock.timestamp()}-${config.connector_id}-${suffix}`.replace(/[^\w.-]/g, "_");
    this.#file = ports.logFiles.create(config.session_logging_path, `${name}.log`);
  }

  #write(who: string, what: string): void {
    // A car's text must not be able to forge a line.
    this.#file?.line(`${this.context.clock.timestamp()} ${who.padEnd(7)} ${what.replace(/\p{Cc}/gu, "?")}`);
  }
}
