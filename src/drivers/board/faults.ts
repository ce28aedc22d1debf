/** The error that each flag of a board stands for. */

import type { EvseBoardSupport } from "../../contracts/board_support.ts";
import type { ErrorDraft } from "../../runtime/errors.ts";
import type { ErrorType } from "../../runtime/interface.ts";
import type { Flag } from "../framing/board_messages.ts";

export interface BoardFault extends ErrorDraft<ErrorType<typeof EvseBoardSupport>> {
  /** It holds until the car has left, though the flag falls with the relays, or with a reset. */
  readonly latches?: true;
}

export const FAULTS: Readonly<Record<Exclude<Flag, "lock">, BoardFault>> = {
  diode: { type: "evse_board_support/DiodeFault", message: "The pilot's low level is not -12 V.", latches: true },
  rcdSelfTest: { type: "ac_rcd/Selftest", message: "The board's RCD has failed its self-test." },
  rcdTripped: { type: "evse_board_support/MREC2GroundFailure", message: "The RCD has tripped.", latches: true },
  ventilation: { type: "evse_board_support/VentilationNotAvailable", message: "The board refuses state D." },
  pilot: { type: "evse_board_support/MREC14PilotFault", message: "The board cannot read the pilot." },
  overCurrent: {
    type: "evse_board_support/MREC4OverCurrentFailure",
    message: "The board's cut-off has tripped.",
    latches: true,
  },
  keepAliveMissed: {
    type: "evse_board_support/CommunicationFault",
    sub_type: "EverestToMcu",
    message: "The board has missed the keep-alive.",
  },
  contactor: { type: "evse_board_support/MREC17EVSEContactorFault", message: "The mirror contact does not follow." },
  proximity: { type: "evse_board_support/MREC23ProximityFault", message: "The board cannot read the cable's rating." },
};

export const LINK_LOST = { type: "evse_board_support/CommunicationFault", sub_type: "McuToEverest" } as const;
