/** The messages of Yeti firmware 2.x. */

import { COMMON_FLAGS, envelope, inARow, type OutletReport } from "./board_messages.ts";

export interface ToYeti {
  readonly update?: { readonly romBootloader: boolean };
  readonly keepAlive?: { readonly version: string };
  readonly lock?: boolean;
  readonly duty?: number;
  readonly allowPower?: boolean;
  readonly reset?: boolean;
  readonly threePhases?: boolean;
}

export interface YetiIdentity {
  readonly uptimeMs: number;
  readonly hardwareRevision: number;
  readonly version: string;
  readonly maxCurrentA: number;
  readonly minCurrentA: number;
  readonly maxPhases: number;
  readonly minPhases: number;
  readonly switchesPhases: boolean;
}

type PerPhase<Name extends string> = Readonly<Record<`${Name}${1 | 2 | 3}`, number>>;

export interface YetiReading extends PerPhase<"volts" | "amps" | "wattHours" | "watts" | "hertz"> {
  readonly ampsN: number;
  /** Since the board's last reset. */
  readonly wattHours: number;
  readonly phaseSequenceError: boolean;
}

export interface FromYeti extends OutletReport {
  readonly keepAlive?: YetiIdentity;
  readonly booted?: number;
  readonly relaysClosed?: boolean;
  /** In whole volts, rounded down. A level below zero reads as 0. */
  readonly pilotVoltage?: { readonly high: number };
  readonly meter?: YetiReading;
}

const phases = (name: string): string[] => [1, 2, 3].map((phase) => name + phase);

export const TO_YETI = envelope<ToYeti>({
  update: [16, "Update"],
  keepAlive: [100, "KeepAlive"],
  lock: [102, "bool"],
  duty: [103, "uint32"],
  allowPower: [104, "bool"],
  reset: [105, "bool"],
  threePhases: [106, "bool"],
}, {
  Update: { romBootloader: [1, "bool"] },
  KeepAlive: { version: [6, "string"] },
});

export const FROM_YETI = envelope<FromYeti>({
  keepAlive: [3, "Identity"],
  booted: [101, "int32"],
  pilot: [102, "int32"],
  relaysClosed: [103, "bool"],
  flags: [104, "Flags"],
  pilotVoltage: [105, "PilotVoltage"],
  cable: [106, "int32"],
  lock: [107, "int32"],
  meter: [108, "Reading"],
}, {
  Identity: {
    uptimeMs: [1, "uint32"],
    hardwareRevision: [3, "uint32"],
    version: [6, "string"],
    ...inARow(7, "float", ["maxCurrentA", "minCurrentA"]),
    ...inARow(9, "uint32", ["maxPhases", "minPhases"]),
    switchesPhases: [11, "bool"],
  },
  Flags: inARow(1, "bool", [...COMMON_FLAGS, "overCurrent"]),
  PilotVoltage: { high: [1, "uint32"] },
  Reading: {
    ...inARow(2, "float", [...phases("volts"), ...phases("amps"), "ampsN", ...phases("wattHours"), "wattHours"]),
    ...inARow(17, "float", [...phases("watts"), ...phases("hertz")]),
    phaseSequenceError: [23, "bool"],
  },
});
