import { z } from "zod";
import { type ErrorFilters, ErrorHistory as History, type RecordedError } from "../../contracts/error_history.ts";
import { type SqlValue, type Statement, StoragePort } from "../../contracts/ports/storage.ts";
import type { StationError } from "../../runtime/errors.ts";
import { describeThrown } from "../../runtime/log.ts";
import { configured, defineModule } from "../../runtime/module.ts";

const MIGRATIONS = [`
  CREATE TABLE error_history (
    position INTEGER PRIMARY KEY, uuid TEXT NOT NULL, type TEXT NOT NULL, sub_type TEXT NOT NULL,
    description TEXT NOT NULL, message TEXT NOT NULL, severity TEXT NOT NULL, state TEXT NOT NULL,
    module_id TEXT NOT NULL, implementation_id TEXT NOT NULL, raised_at_ms INTEGER NOT NULL
  );
  CREATE INDEX active_errors ON error_history (uuid) WHERE state = 'Active';
`];

const MAX_MESSAGE_CHARACTERS = 2000;

const SEVERITY_CONDITIONS = {
  HIGH_GE: "severity = 'High'",
  MEDIUM_GE: "severity IN ('High', 'Medium')",
  LOW_GE: "TRUE",
} as const;

type Row = Omit<RecordedError, "origin" | "timestamp"> & RecordedError["origin"] & { raised_at_ms: number };

/** Records every error of every module. */
export const ErrorHistory = defineModule({
  name: "ErrorHistory",
  summary: "Keeps the station's errors in a database, and answers queries on them.",
  provides: {
    error_history: configured(
      History,
      z.object({
        database_path: z.string().min(1).describe("The SQLite file that holds the history."),
        max_errors: z.int().min(1).default(10_000)
          .describe("How many of the latest errors are kept. An active error is kept whatever its age."),
      }),
    ),
  },
  ports: { storage: StoragePort },
  start({ provides: { error_history: history }, ports, log, onAnyError }) {
    const database = ports.storage.open(history.config.database_path, MIGRATIONS);
    const record = (...statements: Statement[]): Promise<void> =>
      database.write(...statements).catch((thrown) => log.error(`History was lost: ${describeThrown(thrown)}`));

    record(["UPDATE error_history SET state = 'ClearedByReboot' WHERE state = 'Active'"]);
    onAnyError(
      (error) => record(insertion(error), pruning(history.config.max_errors)),
      ({ state, uuid }) =>
        record(["UPDATE error_history SET state = ? WHERE uuid = ? AND state = 'Active'", state, uuid]),
    );
    history.serve({ get_errors: async ({ filters }) => (await database.read<Row>(...query(filters))).map(fromRow) });
  },
});

function insertion(error: StationError): Statement {
  return [
    `INSERT INTO error_history
       (uuid, type, sub_type, description, message, severity, state, module_id, implementation_id, raised_at_ms)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    error.uuid,
    error.type,
    error.sub_type,
    error.description,
    error.message.slice(0, MAX_MESSAGE_CHARACTERS),
    error.severity,
    error.state,
    error.origin.module_id,
    error.origin.implementation_id,
    Date.parse(error.timestamp),
  ];
}

function pruning(keep: number): Statement {
  const newest = "(SELECT max(position) FROM error_history)";
  return [`DELETE FROM error_history WHERE position <= ${newest} - ? AND state != 'Active'`, keep];
}

function query(filters: ErrorFilters): Statement {
  const { origin_filter: origin, timeperiod_filter: period } = filters;
  const tests: [condition: string, value: SqlValue | undefined][] = [
    ["state = ?", filters.state_filter],
    ["type = ?", filters.type_filter],
    ["uuid = ?", filters.handle_filter],
    ["module_id = ?", origin?.module_id],
    ["implementation_id = ?", origin?.implementation_id],
    ["raised_at_ms >= ?", period && Date.parse(period.timestamp_from)],
    ["raised_at_ms <= ?", period && Date.parse(period.timestamp_to)],
  ];
  const given = tests.filter((test): test is [string, SqlValue] => test[1] !== undefined);
  const conditions = [SEVERITY_CONDITIONS[filters.severity_filter ?? "LOW_GE"], ...given.map(([sql]) => sql)];
  return [
    `SELECT uuid, type, sub_type, description, message, severity, state, module_id, implementation_id, raised_at_ms
     FROM error_history WHERE ${conditions.join(" AND ")} ORDER BY position`,
    ...given.map(([, value]) => value),
  ];
}

function fromRow({ module_id, implementation_id, raised_at_ms, ...rest }: Row): RecordedError {
  return { ...rest, origin: { module_id, implementation_id }, timestamp: new Date(raised_at_ms).toISOString() };
}
