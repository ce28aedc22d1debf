/** The CAN frames of Huawei's charging modules. Each carries one signal, as a 16-bit and a 32-bit number. */

import type { CanFrame } from "../../contracts/ports/can.ts";
import { bytesOf } from "./modbus.ts";

export const BIT_RATE = 125_000;
export const BROADCAST = 0;
export const HIGHEST_ADDRESS = 127;

/** Of one R100040Gx. */
export const RATING = { minVoltageV: 150, maxVoltageV: 1000, currentA: 133, powerW: 40_000 } as const;

export const Kind = { realTimeData: 0x40, identity: 0x50, control: 0x80, configuration: 0x81, query: 0x82 } as const;

export const Signal = {
  batch: 0x000,
  serialNumber: 0x002,
  versions: 0x005,
  voltage: 0x100,
  current: 0x10f,
  /** `head` is 1 for off, and 0 for on. */
  off: 0x132,
  /** Lets the module choose between its low and its high voltage range. */
  automaticRange: 0x14a,
  alarms: 0x183,
  /** `value` has the current in its upper half and the voltage in its lower, both in tenths. */
  output: 0x191,
} as const;

/** Setpoints are in 1/1024 V and 1/1024 A. */
export const SETPOINT_SCALE = 1024;
/** With this `head`, a request for real-time data picks its signals by the bits of `value`. */
export const PICK_SIGNALS = 0xaa;
export const PICK_OUTPUT = 1 << 22;
export const AlarmBit = { overTemperature: 1 << 1, faulted: 1 << 2, protected: 1 << 3, off: 1 << 9 } as const;
export const Refusal = { none: 0, invalidCommand: 2 } as const;

export interface Message {
  readonly address: number;
  readonly kind: number;
  readonly fromController: boolean;
  readonly refusal: number;
  readonly signal: number;
  readonly head: number;
  readonly value: number;
}

const PROTOCOL = 0x0d;
const FROM_CONTROLLER = 0x80;
const NO_GROUP = 0x7c;

export function encodeMessage({ address, kind, fromController, refusal, signal, head, value }: Message): CanFrame {
  const data = bytesOf([refusal << 12 | signal, head, value >>> 16, value]);
  const id = PROTOCOL << 23 | address << 16 | kind << 8 | (fromController ? FROM_CONTROLLER : 0) | NO_GROUP;
  return { id, data };
}

/** Nothing, for a frame of some other device on the bus. */
export function decodeMessage({ id, data }: CanFrame): Message | undefined {
  if (id >>> 23 !== PROTOCOL || data.length !== 8) return undefined;
  return {
    address: id >>> 16 & HIGHEST_ADDRESS,
    kind: id >>> 8 & 0xff,
    fromController: (id & FROM_CONTROLLER) !== 0,
    refusal: data[0] >> 4,
    signal: (data[0] & 0x0f) << 8 | data[1],
    head: data[2] << 8 | data[3],
    value: (data[4] << 24 | data[5] << 16 | data[6] << 8 | data[7]) >>> 0,
  };
}

/** From a setting such as "120, 121". Nothing, if that is not a list of different addresses. */
export function parseAddresses(list: string): number[] | undefined {
  const words = list.split(/[\s,;]+/).filter((word) => word !== "");
  const addresses = words.map((word) => /^\d+$/.test(word) ? Number(word) : NaN);
  const areValid = addresses.every((address) => address > BROADCAST && address <= HIGHEST_ADDRESS);
  return areValid && new Set(addresses).size === addresses.length ? addresses : undefined;
}
