/** Carries the wires of a bench out of the process. Each is used here as its driver would use it. */

import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { Stream } from "../../contracts/ports/ip.ts";
import { type Lan, LanPort } from "../../contracts/ports/lan.ts";
import { LOOPBACK } from "../../platform/loopback_server.ts";
import { Pty } from "../../platform/pty.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import type { PortUser } from "../../runtime/port.ts";
import type { Bench } from "../../sim/emulators/bench.ts";

const SLCAN_BAUD_RATE = 115_200;
const SOURCE_MAC = [6, 12] as const;

/** A device that is unplugged takes its pty with it. `heard` is called whenever the station sends. */
export function bridgeSerial(
  bench: Bench,
  module: PlannedModule,
  path: string,
  hand: PortUser,
  heard: () => void,
): void {
  const settings = { ...module.config, ...module.implementationConfig.main };
  const baudRate = (settings.baud_rate ?? settings.baudrate ?? SLCAN_BAUD_RATE) as number;
  const line = bench.wire(path).open({ path, baudRate }, hand, bench.conditionOf(module.id));
  let pty: Pty | undefined;
  const unplug = (): Promise<void> | undefined => {
    const closed = pty?.close();
    pty = undefined;
    return closed;
  };
  hand.onStop(unplug);
  line.listen({
    up(): void {
      pty = new Pty(path, (bytes) => {
        line.send(bytes);
        heard();
      });
    },
    down: unplug,
    data: (bytes) => pty?.write(bytes),
  });
}

export function bridgeTcp(bench: Bench, port: number, stream: Stream, hand: PortUser): void {
  const lan = bench.ports.find((binding) => binding.port === LanPort)!.open(hand) as Lan;
  const device = lan({ host: LOOPBACK, port }, { data: (bytes) => stream.write(bytes), ended: () => stream.close() });
  stream.read({
    data: (bytes) => device.write(bytes.slice()),
    ended(): void {
      device.close();
      stream.close();
    },
  });
}

/** The charger's modem is emulated here. It knows its host by another address, so the two are swapped in each frame. */
export function bridgePowerline(modem: FrameInterface, wire: FrameInterface, complain: (cause: string) => void): void {
  let [known, real]: (Uint8Array | undefined)[] = [];
  modem.listen({
    up: (mac) => known = mac,
    down: complain,
    frame: (frame) => real && wire.send(swapped(frame, known!, real)),
  });
  wire.listen({
    up(): void {},
    down: complain,
    frame: (frame) => modem.send(swapped(frame, real = frame.slice(...SOURCE_MAC), known!)),
  });
}

function swapped(frame: Uint8Array, from: Uint8Array, to: Uint8Array): Uint8Array {
  const copy = frame.slice();
  for (let at = 0; at + from.length <= frame.length; at++) {
    if (from.every((byte, index) => frame[at + index] === byte)) copy.set(to, at);
  }
  return copy;
}

export interface Cable {
  readonly charger: string;
  readonly car: string;
}

export function parseCables(flag: string | undefined, count: number): Cable[] {
  const pairs = flag?.split(",").map((pair) => pair.trim().split(":")) ?? [];
  const names = pairs.flat();
  const isSound = pairs.every((pair) => pair.length === 2) && !names.includes("") &&
    new Set(names).size === names.length;
  if (pairs.length === count && isSound) return pairs.map(([charger, car]) => ({ charger, car }));
  if (count === 0) throw new InputError("--powerline has no use: no outlet of this station talks to cars.");
  const example = Array.from({ length: count }, (_, index) => `evse${index + 1}:car${index + 1}`).join(",");
  throw new InputError(`each outlet that talks to cars needs a veth pair of its own. Give --powerline ${example}`);
}
