/** Messages as a DC charge has them. */

import type { Din, Iso2 } from "../../src/exi/mod.ts";

const SessionID = "0123456789ABCDEF";
const amperes = (Value: number) => ({ Multiplier: 0, Unit: "A", Value } as const);
const volts = (Value: number) => ({ Multiplier: -1, Unit: "V", Value } as const);
const watts = (Value: number) => ({ Multiplier: 3, Unit: "W", Value } as const);

export const currentDemandReq = {
  DC_EVStatus: { EVReady: true, EVErrorCode: "NO_ERROR", EVRESSSOC: 55 },
  EVTargetCurrent: amperes(200),
  EVMaximumVoltageLimit: volts(4200),
  EVMaximumCurrentLimit: amperes(350),
  ChargingComplete: false,
  EVTargetVoltage: volts(4000),
} as const;

const currentDemandRes = {
  ResponseCode: "OK",
  DC_EVSEStatus: { NotificationMaxDelay: 0, EVSENotification: "None", EVSEStatusCode: "EVSE_Ready" },
  EVSEPresentVoltage: volts(3987),
  EVSEPresentCurrent: amperes(199),
  EVSECurrentLimitAchieved: false,
  EVSEVoltageLimitAchieved: false,
  EVSEPowerLimitAchieved: false,
  EVSEMaximumPowerLimit: watts(150),
} as const;

export function din(Body: Din.BodyType): Din.Message {
  return { V2G_Message: { Header: { SessionID }, Body } };
}

export function iso2(Body: Iso2.BodyType): Iso2.Message {
  return { V2G_Message: { Header: { SessionID }, Body } };
}

export const chargeLoop = {
  din: [din({ CurrentDemandReq: currentDemandReq }), din({ CurrentDemandRes: currentDemandRes })],
  iso2: [
    iso2({ CurrentDemandReq: currentDemandReq }),
    iso2({ CurrentDemandRes: { ...currentDemandRes, EVSEID: "DE*ABC*E123*4", SAScheduleTupleID: 1 } }),
  ],
};
