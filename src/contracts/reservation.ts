import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { ConnectorType } from "./evse_manager.ts";
import { Timestamp } from "./units.ts";

export const ReservationRequest = z.object({
  reservation_id: z.int(),
  /** Left out, or 0: any outlet. */
  evse_id: z.int().optional(),
  id_token: z.string(),
  parent_id_token: z.string().optional(),
  expiry_time: Timestamp,
  connector_type: ConnectorType.optional(),
});
export type ReservationRequest = z.infer<typeof ReservationRequest>;

export const ReservationResult = z.enum(["Accepted", "Faulted", "Occupied", "Rejected", "Unavailable"]);
export type ReservationResult = z.infer<typeof ReservationResult>;

export const ReservationCheck = z.object({
  /** Left out, or 0: any outlet. */
  evse_id: z.int().optional(),
  id_token: z.string(),
  group_id_token: z.string().optional(),
});
export type ReservationCheck = z.infer<typeof ReservationCheck>;

export const ReservationCheckStatus = z.enum([
  "NotReserved",
  "ReservedForToken",
  "ReservedForOtherToken",
  "ReservedForOtherTokenAndHasParentToken",
]);
export type ReservationCheckStatus = z.infer<typeof ReservationCheckStatus>;

/**
 * Cancelled follows `cancel_reservation`, and Used the start of the transaction. Removed means that a fault or a
 * disabled outlet has ended it. Only Expired and Removed are news to the backend.
 */
export const ReservationStatus = z.enum(["Expired", "Removed", "Placed", "Cancelled", "Used"]);
export type ReservationStatus = z.infer<typeof ReservationStatus>;

// Longer than the deadline of the store, whose answer these commands wait for.
const deadlineMs = 25_000;

export const Reservation = defineInterface({
  name: "reservation",
  summary: "Keeps an outlet for one token, or one group of tokens, until a set time.",
  commands: {
    /** A request under an id in use replaces that reservation, if it is accepted. */
    reserve_now: command({ request: ReservationRequest }, { result: ReservationResult, deadlineMs }),
    /** Answers whether there was such a reservation. */
    cancel_reservation: command({ reservation_id: z.int() }, { result: z.boolean(), deadlineMs }),
    exists_reservation: command({ request: ReservationCheck }, { result: ReservationCheckStatus }),
  },
  variables: { reservation_update: z.object({ reservation_id: z.int(), reservation_status: ReservationStatus }) },
});
