/** The devices' side of Modbus, on a serial wire or on TCP. */

import { bytesOf, Exception, EXCEPTION_FLAG, Fn, wordsOf } from "../../drivers/framing/modbus.ts";
import { crc16, ENVELOPE_BYTES, rtuFrame } from "../../drivers/framing/modbus_rtu.ts";
import { encodeTcpFrame, tcpAddressOf, TcpFrameReader } from "../../drivers/framing/modbus_tcp.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { neighbours } from "../site.ts";
import type { Bench, Emulator, Mount } from "./bench.ts";
import { LATE_MS } from "./condition.ts";
import { networkOf, serveLan } from "./lan.ts";

const THINKING_MS = 5;
/** After a pause of this length, a new frame begins. */
const FRAME_GAP_MS = 100;
const MOST_REGISTERS = 125;

/** A device's registers. What it has not got, or does not take, is answered with an exception. */
export interface Slave {
  isAwake(): boolean;
  read(fn: number, address: number, count: number): readonly (number | undefined)[];
  write?(address: number, value: number): boolean;
}

type Reply = (pdu: Uint8Array, answer: (pdu: Uint8Array) => void) => void;

/** The hub itself is only a port. */
export const emulate: Emulator = (mount) => {
  const { module, bench } = mount;
  const { serial_port, ignore_echo } = module.implementationConfig.main;
  const server = tcpAddressOf(serial_port as string);
  networkOf(bench);
  if (server === undefined) bench.wire(serial_port as string).echoes = ignore_echo as boolean;
  else {
    serveLan(mount, server, (peer) => {
      const reader = new TcpFrameReader();
      return (bytes) => {
        for (const frame of reader.push(bytes) ?? []) {
          unitsBehind(module, bench).get(frame.unit)?.(
            frame.pdu,
            (pdu) => peer.send(encodeTcpFrame({ ...frame, pdu })),
          );
        }
      };
    });
  }
  return { reboot(): void {} };
};

/** Puts a device on the bus of the hub that its driver is connected to. */
export function joinModbus(mount: Mount, unit: number, slave: Slave): void {
  const { bench, module, clock, condition } = mount;
  const hub = bench.site.plan.find(({ id }) => id === neighbours(module, "serial_comm_hub")[0])!;
  const path = hub.implementationConfig.main?.serial_port as string | undefined;
  if (path === undefined) return; // The hub is a user's own.
  const reply: Reply = (pdu, answer) => slave.isAwake() && clock.after(THINKING_MS, () => answer(answerTo(pdu, slave)));
  if (tcpAddressOf(path) !== undefined) {
    unitsBehind(hub, bench).set(unit, (pdu, answer) => {
      if (condition.has("delay")) clock.after(LATE_MS, () => reply(pdu, answer));
      else if (!condition.isCut) reply(pdu, answer);
    });
    return;
  }
  let [heard, heardAtMs]: [Uint8Array, number] = [new Uint8Array(), 0];
  const tap = mount.tap(path, (bytes) => {
    const goesOn = heard.length > 0 && clock.now() - heardAtMs <= FRAME_GAP_MS;
    heard = goesOn ? Uint8Array.of(...heard.subarray(-256), ...bytes) : bytes;
    heardAtMs = clock.now();
    const pdu = requestIn(heard, unit);
    if (pdu !== undefined || crc16(heard) === 0) heard = new Uint8Array(); // It may be another device's.
    if (pdu !== undefined) reply(pdu, (answer) => tap.send(rtuFrame(unit, answer)));
  });
}

function unitsBehind(hub: PlannedModule, bench: Bench): Map<number, Reply> {
  return bench.shared(`modbus ${hub.implementationConfig.main.serial_port}`, () => new Map());
}

/** A request that ends where `bytes` do. */
function requestIn(bytes: Uint8Array, unit: number): Uint8Array | undefined {
  for (let at = bytes.indexOf(unit); at >= 0; at = bytes.indexOf(unit, at + 1)) {
    const frame = bytes.subarray(at);
    const length = ENVELOPE_BYTES + 5 + (frame[1] === Fn.writeRegisters ? 1 + frame[6] : 0);
    if (frame.length === length && crc16(frame) === 0) return frame.subarray(1, -2);
  }
  return undefined;
}

function answerTo(pdu: Uint8Array, slave: Slave): Uint8Array {
  const [fn, [address, operand]] = [pdu[0], wordsOf(pdu.subarray(1, 5))];
  const refusal = (code: number): Uint8Array => Uint8Array.of(fn | EXCEPTION_FLAG, code);
  if (fn === Fn.readHolding || fn === Fn.readInput) {
    if (operand < 1 || operand > MOST_REGISTERS) return refusal(Exception.illegalValue);
    const words = slave.read(fn, address, operand);
    if (words.includes(undefined)) return refusal(Exception.illegalAddress);
    return Uint8Array.of(fn, 2 * operand, ...bytesOf(words as number[]));
  }
  if (fn !== Fn.writeRegisters || slave.write === undefined) return refusal(Exception.illegalFunction);
  const isTaken = wordsOf(pdu.subarray(6)).every((value, index) => slave.write!(address + index, value));
  return isTaken ? pdu.slice(0, 5) : refusal(Exception.illegalValue);
}
