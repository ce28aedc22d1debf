import type { Backend } from "../../contracts/ports/backend.ts";
import type { Database } from "../../contracts/ports/storage.ts";
import { Authorizer } from "./authorization/authorizer.ts";
import { BackendTime } from "./backend_time.ts";
import { Courier } from "./billing/courier.ts";
import { Journal, JOURNAL_MIGRATIONS } from "./billing/journal.ts";
import { Receipts } from "./billing/receipts.ts";
import { Sessions } from "./billing/sessions.ts";
import { Transactions } from "./billing/transactions.ts";
import { Configuration, CONFIGURATION_TABLE, type FileValues } from "./config/configuration.ts";
import type { Key } from "./config/key.ts";
import { KEYS } from "./config/keys.ts";
import type { Dialect } from "./dialect.ts";
import type { Equipment } from "./equipment.ts";
import type { Core, Feature, FeatureLife } from "./feature.ts";
import { Conversation } from "./link/conversation.ts";
import { News } from "./news.ts";
import { Availability, AVAILABILITY_TABLE } from "./outlets/availability.ts";
import { Outlets } from "./outlets/outlets.ts";
import { REMOTE_KEYS, RemoteControl } from "./outlets/remote_control.ts";
import { StatusReporter } from "./outlets/status_reporter.ts";
import { PatientDatabase } from "./patient_database.ts";
import { Calls } from "./rpc/calls.ts";
import { DataTransfers } from "./rpc/data_transfers.ts";
import { Outbox, OUTBOX_TABLE } from "./rpc/outbox.ts";
import { Triggers } from "./rpc/triggers.ts";
import { type Services, within } from "./services.ts";

const FAREWELL_MS = 3000;
const STATE_MIGRATIONS = [CONFIGURATION_TABLE + AVAILABILITY_TABLE + OUTBOX_TABLE];

/** All that a charge point is made from. */
export interface Parts {
  readonly dialect: Dialect;
  readonly features: readonly Feature[];
  readonly equipment: Equipment;
  readonly services: Services;
  readonly backend: Backend;
  openDatabase(name: string, migrations: readonly string[]): Database;
  /** The values of the config files, and the keys of a maker's own that are among them. */
  readonly values: FileValues;
  readonly customKeys?: readonly Key[];
  /** Replaces the URL and station id of the keys. */
  readonly url?: string;
  /** How long the journal holds back after a reconnect. */
  readonly resumeDelayMs?: number;
}

/** The keys of the core and of `features`. */
export function keysOf(features: readonly Feature[]): Key[] {
  return [KEYS, REMOTE_KEYS, ...features.map(({ keys }) => keys ?? {})].flatMap((keys) => Object.values<Key>(keys));
}

/** One set of files for each identity and version: what is owed to one account, in one tongue, goes to no other. */
export function databaseName(name: string, stationId: string, version: string): string {
  return `${name}-${encodeURIComponent(stationId)}@${version}.db`;
}

/** The OCPP core, put together. It has no I/O of its own, and knows no version's words. */
export class ChargePoint {
  readonly core: Core;
  readonly #databases: PatientDatabase[] = [];
  readonly #courier: Courier;
  readonly #lives: FeatureLife[];

  constructor(private readonly parts: Parts) {
    const features = featuresThatFit(parts);
    [this.core, this.#courier] = this.#assemble(features);
    const profiles = new Set(features.flatMap(({ profile }) => profile ?? []));
    this.core.config.state(KEYS.SupportedFeatureProfiles, ["Core", ...profiles]);
    this.#lives = features.map((feature) => this.#create(feature));
  }

  /** Loads what is stored, and readies the features. The outlets may charge once this has resolved. */
  async prepare(outletIds: readonly number[]): Promise<void> {
    const { outlets, config, transactions, availability, remote } = this.core;
    outlets.ids = outletIds.toSorted((a, b) => a - b);
    await config.load();
    config.state(KEYS.NumberOfConnectors, outletIds.length);
    remote.applyTimeout();
    await Promise.all([transactions.recover(), availability.load()]);
    await Promise.all(this.#lives.map((life) => life.ready?.()));
  }

  /** Gives what is waiting a short time to go out. The rest stays stored, for the next start. */
  async stop(): Promise<void> {
    const { sessions, transactions, statuses, outbox, clock } = this.core;
    sessions.endIdleTransactions();
    transactions.checkpointAll();
    await Promise.all(this.#lives.map((life) => life.stop?.()));
    await within(clock, FAREWELL_MS, Promise.all([this.#courier.idle, statuses.idle, outbox.idle]));
    await this.written;
  }

  /** Resolves when all that has been stored so far is durable. */
  get written(): Promise<unknown> {
    return Promise.all(this.#databases.map(({ written }) => written));
  }

  #assemble(features: readonly Feature[]): [Core, Courier] {
    const { equipment, services, backend, values, customKeys = [], url, resumeDelayMs = 0 } = this.parts;
    const { clock, random, log, spawn } = services;
    const schemas = this.parts.dialect.schemas.extendedBy(this.parts.features.map(({ schemas }) => schemas ?? {}));
    const dialect = { ...this.parts.dialect, schemas };
    const [news, time, calls] = [new News(), new BackendTime(clock), new Calls(dialect, services)];
    const state = this.#open("state", STATE_MIGRATIONS);
    const journalDisk = this.#open("journal", JOURNAL_MIGRATIONS, (cause) => news.tell("journalTrouble", cause));
    const journal = new Journal(journalDisk, clock, time, () => conversation.online);
    const config = new Configuration([...keysOf(features), ...customKeys], values, state);
    const outlets = new Outlets(news, log);
    const base = { clock, random, log, spawn, equipment, news, time, calls, config, outlets };
    const conversation = new Conversation(backend, url, dialect, base);
    const shared = {
      ...base,
      conversation,
      outbox: new Outbox(state, conversation, services),
      triggers: new Triggers(outlets),
      dataTransfers: new DataTransfers(conversation, dialect, equipment),
      statuses: new StatusReporter(dialect, { ...base, conversation }),
      transactions: new Transactions(journal, dialect, base, () => courier.wake()),
      authorizer: new Authorizer(conversation, dialect, config, journalDisk, services),
      availability: new Availability(state, outlets, equipment.outlets, news),
    };
    const sessions = new Sessions(shared);
    const core = { ...shared, sessions, remote: new RemoteControl({ ...shared, sessions }) };
    const courier = new Courier(journal, dialect, core, new Receipts(core));
    news.on("redated", () => journal.redate());
    news.on("online", () => {
      core.statuses.resume();
      courier.resume(resumeDelayMs);
      core.outbox.wake();
    });
    addTriggers(core);
    return [core, courier];
  }

  #create(feature: Feature): FeatureLife {
    const { name, migrations } = feature;
    const database = migrations === undefined ? this.#databases[0] : this.#open(name, migrations);
    return feature.create({ ...this.core, database }) ?? {};
  }

  #open(name: string, migrations: readonly string[], onTrouble?: (cause?: string) => void): PatientDatabase {
    const database = new PatientDatabase(
      name,
      this.parts.openDatabase(name, migrations),
      this.parts.services,
      onTrouble,
    );
    this.#databases.push(database);
    return database;
  }
}

function addTriggers({ triggers, conversation, statuses, outlets }: Core): void {
  triggers.on("BootNotification", () => () => conversation.boot());
  triggers.on("Heartbeat", () => () => conversation.probe());
  triggers.on(
    "StatusNotification",
    (outlet) => () => (outlet === undefined ? [0, ...outlets.ids] : [outlet]).map((id) => statuses.repeat(id)),
  );
}

function featuresThatFit({ features, equipment, values }: Parts): Feature[] {
  const wanted = KEYS.SupportedFeatureProfiles.schema.parse(values.SupportedFeatureProfiles);
  return features
    .filter(({ profile }) => profile === undefined || (wanted?.includes(profile) ?? true))
    .filter((feature) => feature.fits?.(equipment) ?? true);
}
