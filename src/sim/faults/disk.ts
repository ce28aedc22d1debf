import { type Storage, StoragePort } from "../../contracts/ports/storage.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";

export const DISK_STATES = ["sound", "slow", "stalled", "full"] as const;

const SLOW_WRITE_MS = 700;
const STALL_LOOK_MS = 250;

/** The disk under a station's databases. It does one thing at a time, and a power cut loses what still waits. */
export class FallibleDisk {
  state: typeof DISK_STATES[number] = "sound";
  readonly #waiting: { readonly writes: boolean; run(): void }[] = [];

  constructor(private readonly time: TimeSource) {}

  under(real: PortBinding): PortBinding {
    return bindPort(StoragePort, (user) => {
      const storage = real.open(user) as Storage;
      return {
        open: (path, migrations) => {
          const database = storage.open(path, migrations);
          const write: typeof database.write = (...statements) =>
            this.state === "full"
              ? Promise.reject(new Error("database or disk is full"))
              : database.write(...statements);
          return {
            write: (...statements) => this.#inTurn(user, true, () => write(...statements)),
            read: (...statement) => this.#inTurn(user, false, () => database.read(...statement)),
          };
        },
      };
    });
  }

  #inTurn<Result>(user: PortUser, writes: boolean, work: () => Promise<Result>): Promise<Result> {
    if (this.state !== "slow" && this.state !== "stalled" && this.#waiting.length === 0) return work();
    return new Promise((resolve) => {
      if (this.#waiting.push({ writes, run: user.guard(() => resolve(work())) }) === 1) this.#serveNext();
    });
  }

  #serveNext(): void {
    if (this.state === "stalled") return void this.time.after(STALL_LOOK_MS, () => this.#serveNext());
    this.time.after(this.state === "slow" && this.#waiting[0].writes ? SLOW_WRITE_MS : 0, () => {
      this.#waiting[0].run();
      this.#waiting.shift();
      if (this.#waiting.length > 0) this.#serveNext();
    });
  }
}
