import type { IdToken } from "../../contracts/authorization.ts";

/** A transaction of this run of the station. */
export interface Transaction {
  /** The journal's name for it. */
  readonly key: number;
  readonly outlet: number;
  readonly sessionId: string;
  readonly token: IdToken;
  /** Monotonic. `BackendTime` turns it into a date. */
  readonly startedAtMs: number;
  readonly startWh: number;
  /** The backend's name for it, once it has given one. */
  readonly transactionId?: string;
}
