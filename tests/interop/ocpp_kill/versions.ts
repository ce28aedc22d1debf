/** All that the kill test knows of a version of OCPP. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";

/** What a message says of a transaction. */
export interface Billing {
  type: "start" | "sample" | "stop";
  transactionId: unknown;
  registerWh: number;
  timestamp: string;
  token?: string;
  reason?: string;
}

interface Version {
  /** The module that speaks it, and its config files: a sample every 2 s, and any card is taken while offline. */
  module: string;
  files: Record<string, string>;
  /** `serial` is new with each call. */
  answer(action: string, currentTime: string, serial: number): object;
  read(action: string, payload: unknown, serial: number): Billing | undefined;
}

const ACCEPTED = { status: "Accepted" };

const FILES = {
  "ocpp-config.json": JSON.stringify({
    Internal: { ChargePointId: "cp1", CentralSystemURI: "csms.invalid/" },
    Core: { MeterValueSampleInterval: 2, AllowOfflineTxForUnknownId: true },
    Security: { SecurityProfile: 0 },
  }),
};

export const VERSIONS = {
  "1.6": {
    module: "OCPP",
    files: FILES,
    // A start that comes again gets another id, and the rest of its transaction has to bear that one.
    answer: (action, currentTime, serial) => ({
      BootNotification: { ...ACCEPTED, currentTime, interval: 3600 },
      Heartbeat: { currentTime },
      Authorize: { idTagInfo: ACCEPTED },
      StartTransaction: { transactionId: serial, idTagInfo: ACCEPTED },
    }[action] ?? {}),
    read(action, payload, serial) {
      if (action === "StartTransaction") {
        const { meterStart, timestamp, idTag } = payload as V16.StartTransactionRequest;
        return { type: "start", transactionId: serial, registerWh: meterStart, timestamp, token: idTag };
      }
      if (action === "MeterValues") {
        const { transactionId, meterValue: [{ timestamp, sampledValue }] } = payload as V16.MeterValuesRequest;
        return { type: "sample", transactionId, registerWh: Number(sampledValue[0].value), timestamp };
      }
      if (action !== "StopTransaction") return undefined;
      const { transactionId, meterStop, timestamp, reason } = payload as V16.StopTransactionRequest;
      return { type: "stop", transactionId, registerWh: meterStop, timestamp, reason };
    },
  },
  "2.0.1": {
    module: "OCPP201",
    files: FILES,
    answer: (action, currentTime) => ({
      BootNotification: { ...ACCEPTED, currentTime, interval: 3600 },
      Heartbeat: { currentTime },
      Authorize: { idTokenInfo: ACCEPTED },
    }[action] ?? {}),
    read(action, payload) {
      const { eventType, timestamp, transactionInfo, idToken, meterValue } = payload as V2.TransactionEventRequest;
      if (action !== "TransactionEvent" || meterValue === undefined) return undefined;
      const { transactionId, stoppedReason: reason } = transactionInfo;
      const type = ({ Started: "start", Updated: "sample", Ended: "stop" } as const)[eventType];
      const registerWh = meterValue.at(-1)!.sampledValue[0].value;
      return { type, transactionId, registerWh, timestamp, token: idToken?.idToken, reason };
    },
  },
} satisfies Record<string, Version>;
