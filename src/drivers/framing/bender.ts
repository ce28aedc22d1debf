/** The Modbus registers of Bender's isoCHA425HV. */

import { decodeValue, encodeValue } from "../meter_models/values.ts";

const FLOAT = { type: "float32", lowWordFirst: false } as const;

/** A channel is four registers: a float, a word of states, and a code for what it measures. */
export const CHANNEL_WORDS = 4;
export const Channel = { resistance: 1000, voltage: 1008, plusToEarth: 1016, minusToEarth: 1020 } as const;

export const Register = {
  selfTestMode: 3021,
  /** 1 while it measures, and 0 while it is stopped. */
  running: 3026,
  selfTest: 8005,
  name: 9800,
  /** An ident number, and the version times 100. */
  firmware: 9820,
} as const;

export const NAME_WORDS = 10;
/** "TE". */
export const START_SELF_TEST = 0x5445;
export const SelfTestMode = { long: 0, fast: 3 } as const;
/** Later versions have the fast self-test. */
export const LAST_SLOW_VERSION = 500;

export const Test = { none: 0, internal: 1, external: 2 } as const;
export const AlarmLevel = { none: 0, preWarning: 1, deviceError: 2, warning: 4, alarm: 5 } as const;
/** Whether the true value is the one given, is below or above it, or is not known. */
export const Range = { exact: 0, below: 1, above: 2, invalid: 3 } as const;
export const Unit = { ohm: 2, volt: 4 } as const;

export interface ChannelReading {
  readonly value: number;
  readonly test: number;
  readonly alarm: number;
  readonly range: number;
  readonly unit: number;
}

export function decodeChannel([high, low, states]: readonly number[]): ChannelReading {
  const value = decodeValue(FLOAT, [high, low]);
  return { value, test: states >> 14, alarm: states >> 8 & 7, range: states >> 6 & 3, unit: states & 0x1f };
}

export function encodeChannel({ value, test, alarm, range, unit }: ChannelReading, description: number): number[] {
  return [...encodeValue(FLOAT, value), test << 14 | alarm << 8 | range << 6 | unit, description];
}
