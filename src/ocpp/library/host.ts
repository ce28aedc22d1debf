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
import { ChargePoint, databaseName, keysOf, type Parts } from "../core/charge_point.ts";
import { keysIn } from "../core/config/configuration.ts";
import { LOG_OPTIONS } from "../core/equipment.ts";
import type { Core } from "../core/feature.ts";
import { locateBackend } from "../core/link/address.ts";
import { Negotiator, openChoices } from "../core/link/negotiator.ts";
import { BackendLink } from "./backend_link.ts";
import { type Charger, equipmentOf, type RemoteStarts } from "./charger.ts";
import { StandingOrders } from "./standing_orders.ts";

type Tongue = Pick<Parts, "dialect" | "features">;

/** Each is loaded only if it is listed. */
const VERSIONS = {
  "1.6": async (): Promise<Tongue> => (
    { dialect: (await import("../v16/dialect.ts")).OCPP_16, features: (await import("../v16/features.ts")).FEATURES }
  ),
  "2.0.1": async (): Promise<Tongue> => (
    { dialect: (await import("../v2/dialect.ts")).OCPP_201, features: (await import("../v2/features.ts")).FEATURES }
  ),
  "2.1": async (): Promise<Tongue> => (
    { dialect: (await import("../v21/dialect.ts")).OCPP_21, features: (await import("../v21/features.ts")).FEATURES }
  ),
};

/** A version of OCPP that is spoken. */
export type Version = keyof typeof VERSIONS;

export interface LinkOptions {
  /** It ends in the station's id, and may hold its password: `wss://:password@host/ocpp/STATION-1`. */
  readonly url: string;
  /** How many outlets there are. */
  readonly outlets: number;
  /** 1.6, if left out. Of several, the favourite first, the backend chooses. */
  readonly version?: Version | readonly Version[];
  /** Configuration keys by name, such as `{ ChargePointVendor: "Acme", MeterValueSampleInterval: 30 }`. */
  readonly keys?: Readonly<Record<string, unknown>>;
}

/** The options, checked. */
interface Settled extends Pick<Parts, "values" | "url"> {
  readonly tongues: readonly Tongue[];
  readonly stationId: string;
}

interface Plan extends Settled {
  readonly charger: Charger;
  readonly ids: readonly number[];
  readonly remoteStarts: RemoteStarts;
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
  const plan = { ...await partsFrom(options), charger, ids, remoteStarts: new Map() };
  const prepared = Promise.withResolvers<Negotiator>();
  const start = (context: ContextOf<typeof manifest>): Lifecycle => {
    const { negotiator, points } = assemble(context, plan);
    const prepare = async (): Promise<Negotiator> => {
      await negotiator.load();
      await Promise.all(points.map((point) => point.prepare(ids)));
      for (const { core } of points) {
        for (const id of ids) core.outlets.update(id, { enabled: core.availability.isOperative(id) });
      }
      return negotiator;
    };
    return { ready: () => prepared.resolve(prepare()), stop: () => Promise.all(points.map((point) => point.stop())) };
  };
  const station = new Station([planModule("ocpp", defineModule({ ...manifest, start }))], environment);
  await station.start();
  const negotiator = await prepared.promise;
  negotiator.core.conversation.start();
  let stopping: Promise<void> | undefined;
  return new BackendLink(negotiator, plan.remoteStarts, () => stopping ??= station.stop());
}

/** A charge point for each version, all on the one charger. */
function assemble(context: ContextOf<typeof manifest>, plan: Plan): { negotiator: Negotiator; points: ChargePoint[] } {
  const { ports: { backend, storage, logs }, log } = context;
  const { tongues, stationId, ids, remoteStarts } = plan;
  const versions = new Map<string, { core: Core; orders: StandingOrders }>();
  let active: Core | undefined;
  const choices = tongues.length > 1 ? openChoices(storage.open.bind(storage), stationId, context) : undefined;
  const negotiator = new Negotiator(
    tongues.map(({ dialect }) => dialect.subprotocol),
    context,
    (subprotocol, from) => {
      const { core, orders } = versions.get(subprotocol)!;
      active = core;
      if (from !== undefined) orders.takeOver(from, core);
      return core;
    },
    choices,
  );
  const points = tongues.map(({ dialect, features }, index) => {
    const own = new StandingOrders(plan.charger, () => active === undefined ? index === 0 : active === point.core);
    const point: ChargePoint = new ChargePoint({
      ...plan,
      dialect,
      features,
      backend: negotiator.through(backend),
      services: context,
      openDatabase: (name, migrations) => storage.open(databaseName(name, stationId, dialect.version), migrations),
      equipment: {
        ...equipmentOf(own.charger, ids, () => point.core, remoteStarts, log),
        createLog: (name, folder = ".") => logs.create(`logs/${folder}`, name, LOG_OPTIONS),
      },
    });
    versions.set(dialect.subprotocol, { core: point.core, orders: own });
    return point;
  });
  return { negotiator, points };
}

async function partsFrom({ url, version = "1.6", keys: values = {} }: LinkOptions): Promise<Settled> {
  const versions = [...new Set([version].flat())];
  if (versions.length === 0) throw new InputError('"version" is an empty list. Name at least one.');
  for (const listed of versions) {
    if (Object.hasOwn(VERSIONS, listed)) continue;
    throw new InputError(`OCPP ${listed} is not spoken. ${suggest(String(listed), Object.keys(VERSIONS))}`);
  }
  const tongues = await Promise.all(versions.map((listed) => VERSIONS[listed]()));
  const keys = keysOf(tongues.flatMap(({ features }) => features));
  for (const [name, value] of Object.entries(values)) {
    const key = keys.find((key) => key.name === name);
    if (key === undefined) {
      throw new InputError(`There is no key "${name}". ${suggest(name, keys.map((key) => key.name))}`);
    }
    const { error } = key.schema.safeParse(value);
    if (error !== undefined) throw new InputError(`The key "${name}" is wrong: ${error.issues[0].message}.`);
  }
  const located = locateBackend(keysIn(values), String(url));
  if ("cause" in located) throw new InputError(`${located.cause.replace("CentralSystemURI", "url")}. ${located.fix}`);
  return { tongues, values, url, stationId: located.stationId };
}
