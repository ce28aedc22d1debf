/** The core's keys, in the shapes and units that its machines work with. */

import type { Configuration } from "./configuration.ts";
import { KEYS } from "./keys.ts";

/** How the station introduces itself. */
export interface Identity {
  readonly vendor: string;
  readonly model: string;
  readonly serialNumber?: string;
  readonly boxSerialNumber?: string;
  readonly firmwareVersion?: string;
  readonly iccid?: string;
  readonly imsi?: string;
  readonly meterType?: string;
  readonly meterSerialNumber?: string;
}

export interface LinkSettings {
  /** The wait before a redial: the minimum, doubled for each failure up to so many times, plus a random part. */
  readonly backOff: { readonly minimumMs: number; readonly doublings: number; readonly randomRangeMs: number };
  /** A ping follows this much silence. With 0 there are none. */
  readonly pingIntervalMs: number;
  readonly pongTimeoutMs: number;
}

export function identityFrom(config: Configuration): Identity {
  return {
    vendor: config.get(KEYS.ChargePointVendor),
    model: config.get(KEYS.ChargePointModel),
    serialNumber: config.get(KEYS.ChargePointSerialNumber),
    boxSerialNumber: config.get(KEYS.ChargeBoxSerialNumber),
    firmwareVersion: config.get(KEYS.FirmwareVersion),
    iccid: config.get(KEYS.ICCID),
    imsi: config.get(KEYS.IMSI),
    meterType: config.get(KEYS.MeterType),
    meterSerialNumber: config.get(KEYS.MeterSerialNumber),
  };
}

export function linkSettingsFrom(config: Configuration): LinkSettings {
  return {
    backOff: {
      // With no wait at all, a backend that is down would be dialled in a tight loop.
      minimumMs: Math.max(1, config.get(KEYS.RetryBackoffWaitMinimum)) * 1000,
      doublings: config.get(KEYS.RetryBackoffRepeatTimes),
      randomRangeMs: config.get(KEYS.RetryBackoffRandomRange) * 1000,
    },
    pingIntervalMs: config.get(KEYS.WebSocketPingInterval) * 1000,
    pongTimeoutMs: config.get(KEYS.WebsocketPongTimeout) * 1000,
  };
}
