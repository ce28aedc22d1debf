import type { IdToken } from "../../../contracts/authorization.ts";

/** A transaction of this run of the station. */
export interface Transaction {
  /** The journal's name for it. */
  readonly key: number;
  readonly outlet: number;
  readonly sessionId: string;
  /** From 2.0.1 on, a transaction can begin before it is authorised. */
  readonly token?: IdToken;
  /** Monotonic. `BackendTime` turns it into a date. */
  readonly startedAtMs: number;
  readonly startWh: number;
  /** The name under which the backend knows it, once there is one. */
  readonly transactionId?: string;
}
