/**
 * The devices of a hardware config, as emulators on wires in memory. They stand outside the station, and outlast it.
 */

import { GpioPort } from "../../contracts/ports/gpio.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { Clock, type TimeSource } from "../../runtime/clock.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import { type Random, seededRandom } from "../../runtime/random.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import type { Bay } from "../physics/bay.ts";
import type { Site } from "../site.ts";
import { Condition } from "./condition.ts";
import { Pins } from "./pins.ts";
import { SerialWire, type Tap } from "./serial_wire.ts";

/** What an emulator is given. It watches a bay with `watchForGood`. */
export interface Mount {
  /** The driver's entry in the config, which says where the device is and how it is set up. */
  readonly module: PlannedModule;
  /** The bay of the outlet that the module serves. A device with several asks `bench.site.bayAt`. */
  readonly bay: Bay;
  readonly clock: Clock;
  readonly random: Random;
  /** A serial wire heeds it by itself. An emulator on another medium has to. */
  readonly condition: Condition;
  readonly bench: Bench;
  /** Joins the serial wire at `path`, which other devices may share. */
  tap(path: string, hear: (bytes: Uint8Array) => void): Tap;
}

export interface EmulatedDevice {
  /** Its power fails for a moment: it forgets what the real one forgets, and is silent while it boots. */
  reboot(): void;
  /** Of a card reader. False if no card can have that id. */
  present?(cardId: string): boolean;
}

export type Emulator = (mount: Mount) => EmulatedDevice;
/** By the name of the driver's module. */
export type Emulators = Readonly<Record<string, Emulator>>;

export interface BenchSetup {
  readonly emulators: Emulators;
  readonly seed: number;
  readonly files: ConfigFiles;
}

export class Bench {
  readonly pins: Pins = new Pins();
  /** An emulator on a medium of another kind adds the binding for it. */
  readonly ports: PortBinding[];
  /** By module id. */
  readonly devices = new Map<string, EmulatedDevice>();
  /** By path. */
  readonly wires = new Map<string, SerialWire>();
  /** The files that the config names. */
  readonly files: ConfigFiles;
  readonly #seed: number;
  readonly #conditions = new Map<string, Condition>();
  readonly #shared = new Map<unknown, unknown>();

  constructor(readonly site: Site, readonly time: TimeSource, { emulators, seed, files }: BenchSetup) {
    [this.#seed, this.files] = [seed, files];
    this.ports = [
      bindPort(SerialPort, (user) => (line) => this.wire(line.path).open(line, user, this.conditionOf(user.id))),
      bindPort(GpioPort, (user) => this.pins.open(user)),
    ];
    for (const module of site.plan) {
      const emulate = emulators[module.definition.name];
      if (emulate) this.devices.set(module.id, emulate(this.#mount(module)));
    }
  }

  conditionOf(moduleId: string): Condition {
    return this.#conditions.getOrInsertComputed(moduleId, () => new Condition());
  }

  wire(path: string): SerialWire {
    return this.wires.getOrInsertComputed(path, () => new SerialWire(this.time, seededRandom(this.#seed, path)));
  }

  /** Something that several emulators share, such as a bus. The first to ask for `key` has it made. */
  shared<T>(key: unknown, make: () => T): T {
    return this.#shared.getOrInsertComputed(key, make) as T;
  }

  #mount(module: PlannedModule): Mount {
    const condition = this.conditionOf(module.id);
    return {
      module,
      bay: this.site.bayOf(module.id),
      clock: new Clock(this.time),
      random: seededRandom(this.#seed, `${module.id} emulator`),
      condition,
      bench: this,
      tap: (path, hear) => this.wire(path).tap(condition, hear),
    };
  }
}
