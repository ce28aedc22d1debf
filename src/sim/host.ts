import {
  BadSignature,
  HostPort,
  type LastStop,
  type Rauc,
  type StoredLog,
  type Systemd,
} from "../contracts/ports/host.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../runtime/port.ts";

const INSTALL_MS = 3000;
const INSTALL_STEPS = 4;
const BOARD = "denali-sil";

type Slot = "A" | "B";

/**
 * A computer with two firmware slots. It outlives the station, runs no command, and touches nothing of the real one.
 */
export class SimulatedHost {
  readonly binding: PortBinding;
  /**
   * What goes wrong with the next updates. With `boot`, the old slot comes up again. Only RAUC minds the last three:
   * a bundle from a stranger, a bundle for another board, and a service that does not answer.
   */
  fault: "install" | "boot" | "health" | "signature" | "board" | "rauc" | undefined;
  /** Whoever runs the station is to stop it, call `boot`, and start it anew. */
  restartWanted = false;
  /** The station has stopped, and only its ports are left to close. */
  halted = false;
  /** What systemd tells the next start. */
  lastStop: LastStop = "boot";
  slot: Slot = "A";
  /** What RAUC finds in the manifest of any bundle. */
  bundleVersion = "1.0.0";
  /** A slot is on `trial` from its install until it is marked. */
  readonly marks: Record<Slot, "good" | "trial" | "bad"> = { A: "good", B: "bad" };
  #nextSlot: Slot = "A";

  constructor(private readonly time: TimeSource, logs: () => StoredLog[]) {
    this.binding = bindPort(HostPort, (user) => {
      user.onStop(() => this.halted = true);
      return () => ({
        install: () => this.#install(user, () => {}),
        runningImage: () => Promise.resolve(this.slot),
        checkHealth: () => this.#unless("health"),
        setTime: () => Promise.resolve(false),
        logs,
        restart: () => void (this.restartWanted = true),
        rauc: this.#rauc(user),
        systemd: this.#systemd(),
      });
    });
  }

  boot(): void {
    if (this.fault === "boot" && this.#nextSlot !== this.slot) this.#giveUp(this.#nextSlot);
    this.slot = this.#nextSlot;
    this.restartWanted = this.halted = false;
  }

  #rauc(user: PortUser): Rauc {
    return {
      slots: async () => {
        await this.#unless("rauc");
        const [switches, hasFallback] = [this.#nextSlot !== this.slot, this.marks[otherThan(this.slot)] !== "bad"];
        return { compatible: BOARD, booted: this.slot, switches, hasFallback };
      },
      inspect: async () => {
        await this.#unless("signature", BadSignature);
        return { compatible: this.fault === "board" ? "another-board" : BOARD, version: this.bundleVersion };
      },
      install: (_, onProgress) => this.#install(user, onProgress),
      mark: async (state, which) => {
        await this.#unless("rauc");
        const slot = which === "booted" ? this.slot : otherThan(this.slot);
        if (state === "good") this.marks[slot] = "good";
        else this.#giveUp(slot);
      },
    };
  }

  #systemd(): Systemd {
    return {
      journal: () => ({
        path: "journal.log",
        readInPieces: (take) => Promise.resolve(take(new TextEncoder().encode(`Booted slot ${this.slot}.\n`))),
      }),
      lastStop: () => Promise.resolve(this.lastStop),
      setTime: () => Promise.resolve(false),
    };
  }

  async #install(user: PortUser, onProgress: (percent: number, step: string) => void): Promise<void> {
    const target = otherThan(this.slot);
    this.#giveUp(target);
    for (let step = 1; step <= INSTALL_STEPS; step++) {
      await new Promise<void>((resolve) => this.time.after(INSTALL_MS / INSTALL_STEPS, user.guard(resolve)));
      onProgress(100 * step / INSTALL_STEPS, `Copying image to slot ${target}`);
    }
    await this.#unless("install");
    this.marks[this.#nextSlot = target] = "trial";
  }

  #giveUp(slot: Slot): void {
    this.marks[slot] = "bad";
    this.#nextSlot = otherThan(slot);
  }

  #unless(fault: SimulatedHost["fault"], Kind: new (message: string) => Error = Error): Promise<void> {
    return this.fault === fault ? Promise.reject(new Kind(`the simulated ${fault} fault`)) : Promise.resolve();
  }
}

function otherThan(slot: Slot): Slot {
  return slot === "A" ? "B" : "A";
}
