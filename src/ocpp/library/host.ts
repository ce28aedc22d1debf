/** Runs the core for a charger's own code, as the one module of a station. */

import { z } from "zod";
import { BackendPort } from "../../contracts/ports/backend.ts";
import { LogFilesPort } from "../../contracts/ports/files.ts";
import { StoragePort } from "../../contracts/ports/storage.ts";
import { planModule } from "../../runtime/config/plan.ts";
import { InputError } from "../../runtime/input_error.ts";
import { type ContextOf, defineManifest, defineModule, type Lifecycle } from "../../runtime/module.ts";
import { type Environment, Station } from "../../runtime/station.ts";
import { suggest } from "../../runtime/suggest.ts";
import { locateBackend } from "../core/address.ts";
import { ChargePoint, keysOf, type Parts } from "../core/charge_point.ts";
import type { Key } from "../core/key.ts";
import { OCPP_16 } from "../v16/dialect.ts";
import { FEATURES } from "../v16/features.ts";
import { BackendLink } from "./backend_link.ts";
import { type Charger, equipmentOf } from "./charger.ts";

const VERSIONS: Readonly<Record<string, Pick<Parts, "dialect" | "features">>> = {
  "1.6": { dialect: OCPP_16, features: FEATURES },
};

export interface LinkOptions {
  /** It ends in the station's id, and may hold its password: `wss://:password@host/ocpp/STATION-1`. */
  readonly url: string;
  /** How many outlets there are. */
  readonly outlets: number;
  readonly version?: "1.6";
  /** Configuration keys by name, such as `{ ChargePointVendor: "Acme", MeterValueSampleInterval: 30 }`. */
  readonly keys?: Readonly<Record<string, unknown>>;
}

const manifest = defineManifest({
  name: "OcppLibrary",
  summary: "Speaks OCPP for a charger's own code.",
  ports: { backend: BackendPort, storage: StoragePort, logs: LogFilesPort },
});

/** Rejects with an `InputError` for a bad option, or for a data directory that cannot be used. */
export async function hostLink(options: LinkOptions, charger: Charger, environment: Environment): Promise<BackendLink> {
  if (!z.int().min(1).max(128).safeParse(options.outlets).success) {
    throw new InputError(`"outlets" must be a whole number from 1 to 128, not ${options.outlets}.`);
  }
  const ids = Array.from({ length: options.outlets }, (_, index) => index + 1);
  const parts = partsFrom(options);
  const remoteStarts = new Map();
  const prepared = Promise.withResolvers<ChargePoint>();
  const start = (context: ContextOf<typeof manifest>): Lifecycle => {
    const { ports: { backend, storage, logs }, log } = context;
    const point: ChargePoint = new ChargePoint({
      ...parts,
      backend,
      services: context,
      openDatabase: (name, migrations) => storage.open(`${name}-${encodeURIComponent(parts.stationId)}.db`, migrations),
      equipment: {
        ...equipmentOf(charger, ids, () => point.core, remoteStarts, log),
        createLog: (name, folder = ".") => logs.create(`logs/${folder}`, name),
      },
    });
    return { ready: () => prepared.resolve(point.prepare(ids).then(() => point)), stop: () => point.stop() };
  };
  const station = new Station([planModule("ocpp", defineModule({ ...manifest, start }))], environment);
  await station.start();
  const { core } = await prepared.promise;
  for (const id of ids) core.outlets.update(id, { enabled: core.availability.isOperative(id) });
  core.conversation.start();
  let stopping: Promise<void> | undefined;
  return new BackendLink(core, remoteStarts, () => stopping ??= station.stop());
}

function partsFrom(
  { url, version = "1.6", keys: values = {} }: LinkOptions,
): Pick<Parts, "dialect" | "features" | "values" | "url"> & { stationId: string } {
  if (!Object.hasOwn(VERSIONS, version)) {
    throw new InputError(`OCPP ${version} is not spoken. ${suggest(version, Object.keys(VERSIONS))}`);
  }
  const keys = keysOf(VERSIONS[version].features);
  for (const [name, value] of Object.entries(values)) {
    const key = keys.find((key) => key.name === name);
    if (key === undefined) {
      throw new InputError(`There is no key "${name}". ${suggest(name, keys.map((key) => key.name))}`);
    }
    const { error } = key.schema.safeParse(value);
    if (error !== undefined) throw new InputError(`The key "${name}" is wrong: ${error.issues[0].message}.`);
  }
  const located = locateBackend(
    { get: <Value>({ name, schema }: Key<Value>) => schema.parse(values[name]) },
    String(url),
  );
  if ("cause" in located) throw new InputError(`${located.cause.replace("CentralSystemURI", "url")}. ${located.fix}`);
  return { ...VERSIONS[version], values, url, stationId: located.stationId };
}
