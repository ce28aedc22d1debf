/**
 * How the core grows. A block of logic lives in core/ and knows no version's words; it takes a `FeatureHost`, or the
 * part of one that it needs. A `Feature` in a version's folder makes the block and binds it to that version's
 * messages. Adding one takes a line in the version's list (v16/features.ts). What it needs of the station is a member
 * of `Equipment`, which the module fills from its requirements (module/wiring.ts), and the library from its callbacks.
 *
 *     export const CLEAR_CACHE: Feature = {
 *       name: "authorization_cache",
 *       keys: CACHE_KEYS,
 *       migrations: CACHE_MIGRATIONS,
 *       create(host: FeatureHost): FeatureLife {
 *         const cache = new Cache(host);
 *         host.calls.on("ClearCache", async () => ({ status: await cache.clear() ? "Accepted" : "Rejected" }));
 *         return { ready: () => cache.load() };
 *       },
 *     };
 */

import type { Authorizer } from "./authorization/authorizer.ts";
import type { BackendTime } from "./backend_time.ts";
import type { Sessions } from "./billing/sessions.ts";
import type { Transactions } from "./billing/transactions.ts";
import type { Configuration } from "./config/configuration.ts";
import type { KeySet } from "./config/key.ts";
import type { Equipment } from "./equipment.ts";
import type { Conversation } from "./link/conversation.ts";
import type { News } from "./news.ts";
import type { Availability } from "./outlets/availability.ts";
import type { Outlets } from "./outlets/outlets.ts";
import type { RemoteControl } from "./outlets/remote_control.ts";
import type { StatusReporter } from "./outlets/status_reporter.ts";
import type { PatientDatabase } from "./patient_database.ts";
import type { Calls } from "./rpc/calls.ts";
import type { DataTransfers } from "./rpc/data_transfers.ts";
import type { Outbox } from "./rpc/outbox.ts";
import type { Triggers } from "./rpc/triggers.ts";
import type { Services } from "./services.ts";

/** The parts of the core that all features share. */
export interface Core extends Services {
  readonly equipment: Equipment;
  readonly config: Configuration;
  /** Calls to the backend, and the connection that carries them. */
  readonly conversation: Conversation;
  /** Calls from the backend. */
  readonly calls: Calls;
  /** Calls to the backend that must outlast an outage and a restart. */
  readonly outbox: Outbox;
  readonly triggers: Triggers;
  readonly dataTransfers: DataTransfers;
  readonly news: News;
  /** The date as the backend sees it: `now()`, and `timestamp()` for messages. */
  readonly time: BackendTime;
  readonly outlets: Outlets;
  readonly statuses: StatusReporter;
  readonly transactions: Transactions;
  /** What the outlets tell goes in here, and so does a wish to stop a transaction. */
  readonly sessions: Sessions;
  readonly authorizer: Authorizer;
  readonly availability: Availability;
  /** Remote starts. Smart charging takes their profiles with `takeProfilesWith`. */
  readonly remote: RemoteControl;
}

export interface FeatureHost extends Core {
  /** The feature's own, with its `migrations` applied. After a `write`, await `written` before answering Accepted. */
  readonly database: PatientDatabase;
}

export interface FeatureLife {
  /**
   * The stored configuration and the outlets' ids are known. No outlet charges, and nothing dials, until it is done.
   */
  ready?(): unknown;
  stop?(): unknown;
}

export interface Feature {
  /** Names its database file, so it never changes. */
  readonly name: string;
  /** The feature profile that it is advertised as. A config whose SupportedFeatureProfiles lacks it turns it off. */
  readonly profile?: string;
  readonly keys?: KeySet;
  /** As for `Storage.open`: only ever add to the list. */
  readonly migrations?: readonly string[];
  /** For messages that the version's schema book lacks, named as in `GetLogRequest` and `GetLogResponse`. */
  readonly schemas?: Readonly<Record<string, object>>;
  /** Whether the station has what it needs. If not, it is not created, and its calls are answered NotSupported. */
  fits?(equipment: Equipment): boolean;
  /** Registers and subscribes. Until `ready`, keys have only the values of the files, and there are no outlets. */
  create(host: FeatureHost): FeatureLife | void;
}
