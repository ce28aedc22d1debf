import { HostPort, type StoredLog } from "../contracts/ports/host.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { bindPort, type PortBinding } from "../runtime/port.ts";

const INSTALL_MS = 3000;

/** A computer with two firmware slots. It outlives the station, runs no command, and touches nothing of the real one. */
export class SimulatedHost {
  readonly binding: PortBinding;
  /** What goes wrong with the next updates. With `boot`, the old slot comes up again. */
  fault: "install" | "boot" | "health" | undefined;
  /** Whoever runs the station is to stop it, call `boot`, and start it anew. */
  restartWanted = false;
  /** The station has stopped, and only its ports are left to close. */
  halted = false;
  #slot = "A";
  #nextSlot = "A";

  constructor(time: TimeSource, logs: () => StoredLog[]) {
    this.binding = bindPort(HostPort, (user) => {
      user.onStop(() => this.halted = true);
      return () => ({
        install: async () => {
          await new Promise<void>((resolve) => time.after(INSTALL_MS, user.guard(resolve)));
          await this.#unless("install");
          this.#nextSlot = this.#slot === "A" ? "B" : "A";
        },
        runningImage: () => Promise.resolve(this.#slot),
        checkHealth: () => this.#unless("health"),
        setTime: () => Promise.reject(new Error("a simulation's clock cannot be set")),
        logs,
        restart: () => void (this.restartWanted = true),
      });
    });
  }

  boot(): void {
    this.#slot = this.#nextSlot = this.fault === "boot" ? this.#slot : this.#nextSlot;
    this.restartWanted = this.halted = false;
  }

  #unless(fault: SimulatedHost["fault"]): Promise<void> {
    return this.fault === fault ? Promise.reject(new Error(`the simulated ${fault} fault`)) : Promise.resolve();
  }
}
