/** The messages of the phyVERSO's microcontroller. */

import { COMMON_FLAGS, envelope, inARow, type OutletReport } from "./board_messages.ts";

export const PortKind = { disabled: 0, AC: 1, DC: 2 } as const;
export const Coil = { AC: 1, DC: 2 } as const;
export const HARDWARE_REVISION_A = 1;

export interface CoilState {
  readonly coil: number;
  readonly closed: boolean;
}

export interface PortSetup {
  readonly kind: number;
  readonly feedbackActiveLow: boolean;
  readonly feedbackPull: number;
  readonly lock: { readonly type: number };
  readonly hasSocket: boolean;
}

export interface ToPhyverso {
  /** 1 or 2. Left out, the message is for the whole board. */
  readonly connector?: number;
  readonly keepAlive?: { readonly version: string };
  readonly lock?: boolean;
  readonly duty?: number;
  readonly coil?: CoilState;
  readonly reset?: boolean;
  readonly setup?: { readonly hardwareRevision: number; readonly ports: readonly PortSetup[] };
  readonly rcd?: { readonly test: boolean; readonly reset: boolean };
}

export interface FromPhyverso extends OutletReport {
  readonly connector?: number;
  readonly keepAlive?: { readonly uptimeMs: number; readonly version: string; readonly isSetUp: boolean };
  readonly booted?: number;
  readonly coil?: CoilState;
  readonly wantsSetup?: object;
}

const SHARED = {
  KeepAlive: { uptimeMs: [1, "uint32"], version: [6, "string"], isSetUp: [7, "bool"] },
  Coil: { coil: [1, "int32"], closed: [2, "bool"] },
} as const;

export const TO_PHYVERSO = envelope<ToPhyverso>({
  keepAlive: [1, "KeepAlive"],
  lock: [3, "bool"],
  duty: [4, "uint32"],
  coil: [5, "Coil"],
  reset: [6, "bool"],
  setup: [8, "Setup"],
  rcd: [10, "Rcd"],
}, {
  ...SHARED,
  Setup: { hardwareRevision: [1, "int32"], ports: [6, "Port", "repeated"] },
  Port: {
    kind: [1, "int32"],
    feedbackActiveLow: [2, "bool"],
    feedbackPull: [3, "int32"],
    lock: [4, "Lock"],
    hasSocket: [5, "bool"],
  },
  Lock: { type: [1, "int32"] },
  Rcd: inARow(1, "bool", ["test", "reset"]),
}, { connector: [7, "int32"] });

export const FROM_PHYVERSO = envelope<FromPhyverso>({
  keepAlive: [1, "KeepAlive"],
  booted: [2, "int32"],
  pilot: [3, "int32"],
  coil: [4, "Coil"],
  flags: [5, "Flags"],
  cable: [8, "int32"],
  lock: [10, "int32"],
  wantsSetup: [11, "Nothing"],
}, {
  ...SHARED,
  Flags: inARow(1, "bool", [...COMMON_FLAGS, "keepAliveMissed", "contactor", "proximity"]),
  Nothing: {},
}, { connector: [6, "int32"] });
