/** The management messages that matching needs: those of ISO 15118-3 Annex A, and a few of two modem makers. */

import { byte, filler, groups, hex, type Layout, mac, remainder, text, unsigned, type Values } from "./fields.ts";

const QUALCOMM_OUI = "00b052";
const LUMISSIL_OUI = "0016e8";

export interface Format {
  /** MMTYPE. Its two lowest bits say REQ, CNF, IND or RSP. */
  readonly type: number;
  /** Set for a maker's own message, whose fields follow this number. */
  readonly oui?: string;
  readonly layout: Layout;
}

const purpose = { applicationType: byte, securityType: byte };
const runId = hex(8);
const stationId = filler(17);
const soundingTerms = { sounds: byte, timeout100Ms: byte, responseType: byte, forwardTo: mac };
const characterisation = { ...purpose, car: mac, runId, sourceId: stationId, responderId: stationId };
const pairing = {
  ...purpose,
  length: unsigned(2),
  carId: stationId,
  car: mac,
  chargerId: stationId,
  charger: mac,
  runId,
  reserved: filler(8),
};
/** Nonces and counters serve only for encrypted payloads. */
const keyProtocol = { nonces: filler(8), protocol: byte, counters: filler(3), coordinatorCapability: byte };
const lumissilHeader = { header: filler(19) };

export const FORMATS = {
  "CM_SET_KEY.REQ": {
    type: 0x6008,
    layout: { keyType: byte, ...keyProtocol, nid: hex(7), keySelect: byte, nmk: hex(16) },
  },
  "CM_SET_KEY.CNF": { type: 0x6009, layout: { result: byte, ...keyProtocol } },
  "CM_SLAC_PARM.REQ": { type: 0x6064, layout: { ...purpose, runId } },
  "CM_SLAC_PARM.CNF": { type: 0x6065, layout: { soundTarget: mac, ...soundingTerms, ...purpose, runId } },
  "CM_START_ATTEN_CHAR.IND": { type: 0x606a, layout: { ...purpose, ...soundingTerms, runId } },
  "CM_ATTEN_CHAR.IND": { type: 0x606e, layout: { ...characterisation, sounds: byte, attenuationDb: groups(0) } },
  "CM_ATTEN_CHAR.RSP": { type: 0x606f, layout: { ...characterisation, result: byte } },
  "CM_MNBC_SOUND.IND": {
    type: 0x6076,
    layout: { ...purpose, senderId: stationId, remaining: byte, runId, reserved: filler(8), noise: hex(16) },
  },
  "CM_VALIDATE.REQ": { type: 0x6078, layout: { signalType: byte, timer: byte, result: byte } },
  "CM_VALIDATE.CNF": { type: 0x6079, layout: { signalType: byte, toggles: byte, result: byte } },
  "CM_SLAC_MATCH.REQ": { type: 0x607c, layout: pairing },
  "CM_SLAC_MATCH.CNF": { type: 0x607d, layout: { ...pairing, nid: hex(7), gap: filler(1), nmk: hex(16) } },
  "CM_ATTEN_PROFILE.IND": { type: 0x6086, layout: { car: mac, attenuationDb: groups(1) } },

  "VS_RS_DEV.REQ": { type: 0xa01c, oui: QUALCOMM_OUI, layout: {} },
  "VS_RS_DEV.CNF": { type: 0xa01d, oui: QUALCOMM_OUI, layout: { status: byte } },
  "VS_OP_ATTRIBUTES.REQ": { type: 0xa068, oui: QUALCOMM_OUI, layout: { cookie: unsigned(4), reportType: byte } },
  "VS_OP_ATTRIBUTES.CNF": {
    type: 0xa069,
    oui: QUALCOMM_OUI,
    layout: {
      status: unsigned(2),
      cookie: unsigned(4),
      reportHeader: filler(3),
      hardware: text(16),
      software: filler(16),
      major: unsigned(4),
      minor: unsigned(4),
      buildAndLine: remainder(44),
    },
  },
  "VS_PL_LINK_STATUS.REQ": { type: 0xa0b8, oui: QUALCOMM_OUI, layout: {} },
  "VS_PL_LINK_STATUS.CNF": { type: 0xa0b9, oui: QUALCOMM_OUI, layout: { reserved: filler(1), linkStatus: byte } },

  // Lumissil's NSCM_GET_VERSION, NSCM_RESET_DEVICE and NSCM_GET_D_LINK_STATUS.
  "VS_0016E8_AC6C.REQ": { type: 0xac6c, oui: LUMISSIL_OUI, layout: lumissilHeader },
  "VS_0016E8_AC6C.CNF": {
    type: 0xac6d,
    oui: LUMISSIL_OUI,
    layout: { ...lumissilHeader, major: unsigned(2), minor: unsigned(2), patch: unsigned(2) },
  },
  "VS_0016E8_AC70.REQ": { type: 0xac70, oui: LUMISSIL_OUI, layout: { ...lumissilHeader, mode: byte } },
  "VS_0016E8_AC9C.REQ": { type: 0xac9c, oui: LUMISSIL_OUI, layout: lumissilHeader },
  "VS_0016E8_AC9C.CNF": { type: 0xac9d, oui: LUMISSIL_OUI, layout: { ...lumissilHeader, linkStatus: byte } },
} as const satisfies Record<string, Format>;

export type MessageName = keyof typeof FORMATS;

export type Message<Name extends MessageName = MessageName> = {
  [N in Name]: { readonly name: N } & Values<typeof FORMATS[N]["layout"]>;
}[Name];

/** Matching of a car and a charger, without security: the only use that ISO 15118-3 makes of SLAC. */
export const MATCHING = { applicationType: 0, securityType: 0 } as const;

/** The `responseType` that has the results of sounding sent to another station, the car. */
export const RESULTS_TO_CAR = 1;

/** The `length` of CM_SLAC_MATCH: how many bytes follow that field. */
export const MATCH_LENGTH = { request: 0x3e, confirmation: 0x56 } as const;

export const CARRIER_GROUPS = 58;

/** False for a SLAC message with another application or with security, which is to be ignored. */
export function servesMatching(message: Message): boolean {
  return !("applicationType" in message) || (message.applicationType === 0 && message.securityType === 0);
}
