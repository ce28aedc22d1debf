/** The changes that a command's flags make to a station before it starts. */

import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { planModule } from "../../runtime/config/plan.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { Module, PlannedModule, Target } from "../../runtime/module.ts";
import { FollowingCar } from "../../sim/car/following_car.ts";
import { DummyTokenProviderManual, DummyTokenValidator } from "../../sim/devices/tokens.ts";
import { modulesNamed, neighbours, talksToCars } from "../../sim/site.ts";
import { CATALOGUE, loadModule } from "../catalogue.ts";
import type { Plan } from "./config.ts";

/** The rating of a node that is there only to take limits. */
const NO_FUSE_A = 100_000;
/** What a station needs besides, to offer a backend every profile. */
const BACKEND_SERVICES = ["EvseSecurity", "System", "TerminalDisplayMessage"];
/** The module that EVerest's Node-RED flows send their tokens to. */
const FLOWS_READER = "dummy_token_provider";
/** The built-in backend answers at any URL. */
const STAND_IN_URL = "ws://127.0.0.1:9000/ocpp/DENALI";

/** The module for each version of OCPP. */
export const OCPP_MODULES = { "1.6": "OCPP", "2.0.1": "OCPP201", "2.1": "OCPP201" } as const;
export type OcppVersion = keyof typeof OCPP_MODULES;

export function to(module_id: string, implementation_id: string): Target[] {
  return [{ module_id, implementation_id }];
}

function changed(plan: Plan, name: string, change: (module: PlannedModule) => Partial<PlannedModule>): Plan {
  return plan.map((module) => module.definition.name === name ? { ...module, ...change(module) } : module);
}

export function withSettings(plan: Plan, name: string, settings: object): Plan {
  return changed(plan, name, ({ config }) => ({ config: { ...config, ...settings } }));
}

function withConnection(
  plan: Plan,
  name: string,
  requirement: string,
  targets: (before: readonly Target[]) => readonly Target[],
): Plan {
  return changed(plan, name, ({ connections }) => ({
    connections: { ...connections, [requirement]: targets(connections[requirement]) },
  }));
}

function without(plan: Plan, ids: readonly string[]): Plan {
  return withTargets(plan.filter(({ id }) => !ids.includes(id)), ({ module_id }) => !ids.includes(module_id));
}

function withTargets(plan: Plan, stays: (target: Target) => boolean): Plan {
  return plan.map((module) => ({
    ...module,
    connections: Object.fromEntries(
      Object.entries(module.connections).map((
        [name, targets],
      ) => [name, targets.filter(stays)]),
    ),
  }));
}

export function freeId(plan: Plan, wanted: string): string {
  return plan.some(({ id }) => id === wanted) ? freeId(plan, `${wanted}_`) : wanted;
}

/** Cards come from the simulation alone: no provider presents its own, and there is a reader to hold them to. */
export function withCardReader(plan: Plan): Plan {
  return withSpareReader(without(plan, modulesNamed(plan, "DummyTokenProvider").map(({ id }) => id)));
}

/** There is a reader to hold cards to, besides whatever else provides tokens. */
export function withSpareReader(plan: Plan): Plan {
  if (modulesNamed(plan, "DummyTokenProviderManual").length > 0) return plan;
  return withReader(plan, freeId(plan, "card_reader"));
}

function withReader(plan: Plan, id: string): Plan {
  const reader = planModule(id, DummyTokenProviderManual);
  return [...withConnection(plan, "Auth", "token_provider", (others) => [...others, ...to(reader.id, "main")]), reader];
}

/** What EVerest's displays and flows talk to, as far as the station lacks it. */
export async function withApi(plan: Plan): Promise<Plan> {
  const all = (name: string, implementation: string, among: Plan = plan): Target[] =>
    modulesNamed(among, name).flatMap(({ id }) => to(id, implementation));
  const add = async (id: string, name: string, needed: string, more: Record<string, Target[]>): Promise<void> => {
    if (modulesNamed(plan, name).length > 0 || more[needed].length === 0) return;
    const definition = await loadModule(name);
    const connections = { ...singleProviders(plan, definition), ...more };
    plan = [...plan, planModule(freeId(plan, id), definition, { connections })];
  };
  await add("api", "API", "evse_manager", {
    evse_manager: all("EvseManager", "evse"),
    random_delay: all("EvseManager", "random_delay"),
    evse_energy_sink: all("EnergyNode", "external_limits", plan.filter(({ mapping }) => mapping?.module?.evse)),
  });
  await add("ev_api", "EvAPI", "ev_manager", { ev_manager: all("EvManager", "ev_manager") });
  return plan.some(({ id }) => id === FLOWS_READER) ? plan : withReader(plan, FLOWS_READER);
}

/** What a station shows its drivers through the log is shown, whatever else of the log is. */
export function withScreensOn(plan: Plan): Plan {
  const lit = ({ logLevel = "info" }: PlannedModule): Partial<PlannedModule> => ({ logLevel });
  return changed(changed(plan, "TerminalDisplayMessage", lit), "TerminalCostAndPriceMessage", lit);
}

/** Contracts are left to the backend. */
export function withoutLocalContracts(plan: Plan): Plan {
  return without(plan, modulesNamed(plan, "LocalContractValidator").map(({ id }) => id));
}

/**
 * Points the station's OCPP module at `url`. A station without one gets one, which then judges every token. Without
 * `version` the station's own is spoken, or else 1.6.
 */
export async function withBackend(plan: Plan, url: string = STAND_IN_URL, version?: OcppVersion): Promise<Plan> {
  plan = withMappedV2g(plan);
  const present = modulesNamed(plan, ...Object.values(OCPP_MODULES));
  const definition = await loadModule(version ? OCPP_MODULES[version] : present.at(0)?.definition.name ?? "OCPP");
  const { error } = definition.config.safeParse({ CentralSystemUrl: url });
  if (error) throw new InputError(`--csms: ${error.issues[0].message}. Write it as in ws://host:9000/ocpp/STATION-1.`);
  const spoken = version && definition.name === "OCPP201" && { SupportedOcppVersions: `ocpp${version}` };
  const settings = { CentralSystemUrl: url, ...spoken };
  if (present.length > 0) {
    const swapped = present.reduce((station, module) => withDefinition(station, module, definition), plan);
    return withSettings(swapped, definition.name, settings);
  }

  const evse_manager = modulesNamed(plan, "EvseManager").flatMap(({ id }) => to(id, "evse"));
  const extensions_15118 = modulesNamed(plan, "EvseV2G").flatMap(({ id }) => to(id, "extensions"));
  const fed = await withLimitNodes(plan);
  const evse_energy_sink = fed.slice(plan.length).flatMap(({ id }) => to(id, "external_limits"));
  const equipped = await withServices(fed);
  const ocpp = planModule(freeId(plan, "ocpp"), definition, {
    config: settings,
    connections: { ...singleProviders(equipped, definition), evse_manager, evse_energy_sink, extensions_15118 },
  });
  const costs = planModule(freeId(plan, "costs"), await loadModule("TerminalCostAndPriceMessage"), {
    connections: { session_cost: to(ocpp.id, "session_cost") },
  });
  const rest = without([...equipped, costs], modulesNamed(plan, DummyTokenValidator.name).map(({ id }) => id));
  const gated = withSettings(rest, "EvseManager", { external_ready_to_start_charging: true });
  const judged = withConnection(
    gated,
    "Auth",
    "token_validator",
    (others) => [...others, ...to(ocpp.id, "auth_validator")],
  );
  return [
    ...withConnection(judged, "Auth", "token_provider", (others) => [...others, ...to(ocpp.id, "auth_provider")]),
    ocpp,
  ];
}

/** OCPP tells by its mapping which outlet a V2G module speaks for. */
function withMappedV2g(plan: Plan): Plan {
  return changed(plan, "EvseV2G", ({ id, mapping }) => {
    const outlet = modulesNamed(plan, "EvseManager").find((manager) => neighbours(manager, "hlc").includes(id));
    return { mapping: mapping ?? (outlet && { module: { evse: outlet.config.connector_id as number } }) };
  });
}

/** Another kind of module in the place of `old`, on its defaults, with the connections that both kinds have. */
function withDefinition(plan: Plan, old: PlannedModule, definition: Module): Plan {
  if (old.definition.name === definition.name) return plan;
  const fresh = planModule(old.id, definition, { connections: old.connections });
  const stays = ({ module_id, implementation_id }: Target): boolean =>
    module_id !== old.id || implementation_id in definition.provides;
  return withTargets(plan.map((module) => module === old ? fresh : module), stays);
}

async function withServices(plan: Plan): Promise<Plan> {
  for (const name of BACKEND_SERVICES) {
    if (modulesNamed(plan, name).length > 0 || !("load" in CATALOGUE[name])) continue;
    const definition = await loadModule(name);
    plan = [
      ...plan,
      planModule(freeId(plan, name.toLowerCase()), definition, { connections: singleProviders(plan, definition) }),
    ];
  }
  return plan;
}

/** For each requirement of `definition` that takes one connection, the station's first provider, if it has one. */
function singleProviders(plan: Plan, definition: Module): Record<string, Target[]> {
  const providersOf = (wanted: string): Target[] =>
    plan.flatMap(({ id, definition: { provides } }) =>
      Object.entries(provides).flatMap(([name, provided]) => provided.interface.name === wanted ? to(id, name) : [])
    );
  const single = Object.entries(definition.requires).filter(([, { max }]) => max === 1);
  return Object.fromEntries(single.map(([name, required]) => [name, providersOf(required.interface.name).slice(0, 1)]));
}

/** EVerest's configs name OCPP configs in its install tree. Where one is missing, a simulation does with defaults. */
export async function withStandInOcppConfig(
  plan: Plan,
  files: ConfigFiles,
  warn: (line: string) => void,
): Promise<Plan> {
  if (modulesNamed(plan, "OCPP201").length > 0) plan = await withStandInDeviceModel(plan, files, warn);
  if (modulesNamed(plan, "OCPP").length === 0) return plan;
  const [{ findConfig }, { DEFAULT_CONFIG_PATH }] = await Promise.all([
    import("../../ocpp/v16/config.ts"),
    import("../../ocpp/module/manifest.ts"),
  ]);
  return changed(plan, "OCPP", ({ config }) => {
    const { ChargePointConfigPath: path, CentralSystemUrl: url } = config as Record<string, string>;
    if (findConfig(path, files) !== undefined || (url !== undefined && path === DEFAULT_CONFIG_PATH)) return {};
    warn(`warning: ${files.resolve(path)}: no such file, so OCPP runs on its defaults.`);
    return { config: { ...config, ChargePointConfigPath: DEFAULT_CONFIG_PATH, CentralSystemUrl: url ?? STAND_IN_URL } };
  });
}

async function withStandInDeviceModel(plan: Plan, files: ConfigFiles, warn: (line: string) => void): Promise<Plan> {
  const [{ findComponents }, { DEFAULT_MODEL_PATH }] = await Promise.all([
    import("../../ocpp/v2/device_model/model_files.ts"),
    import("../../ocpp/v2/manifest.ts"),
  ]);
  return changed(plan, "OCPP201", ({ config }) => {
    const { DeviceModelConfigPath: path, CentralSystemUrl: url, ChargePointConfigPath } = config as Record<
      string,
      string
    >;
    const needsNone = (url ?? ChargePointConfigPath) !== undefined && path === DEFAULT_MODEL_PATH;
    if (needsNone || findComponents(path, files).length > 0) return {};
    warn(`warning: ${files.resolve(path)}: no component configs, so OCPP201 runs on its defaults.`);
    return { config: { ...config, DeviceModelConfigPath: DEFAULT_MODEL_PATH, CentralSystemUrl: url ?? STAND_IN_URL } };
  });
}

/** Appends a node for the backend's limits above each outlet and, if the station has one trunk, above that. */
async function withLimitNodes(plan: Plan): Promise<Plan> {
  const definition = await loadModule("EnergyNode");
  const above = (station: Plan, below: string, evse: number): Plan => {
    const node = planModule(freeId(station, `backend_limit_${evse}`), definition, {
      config: { fuse_limit_A: NO_FUSE_A },
      mapping: { module: { evse } },
      connections: { energy_consumer: to(below, "energy_grid") },
    });
    const rerouted = (targets: readonly Target[]): Target[] =>
      targets.map((target) => target.module_id === below ? { ...target, module_id: node.id } : target);
    const viaNodes = ["EnergyNode", "RemoteEnergyNode"]
      .reduce((fed, name) => withConnection(fed, name, "energy_consumer", rerouted), station);
    return [...withConnection(viaNodes, "EnergyManager", "energy_trunk", rerouted), node];
  };
  const fed = modulesNamed(plan, "EvseManager")
    .reduce((station, { id, config }) => above(station, id, config.connector_id as number), plan);
  const trunks = modulesNamed(fed, "EnergyManager").flatMap((manager) => neighbours(manager, "energy_trunk"));
  return trunks.length === 1 ? above(fed, trunks[0], 0) : fed;
}

/** The first outlet that talks to cars over a simulated cable. */
export function firstTalkingOutlet(plan: Plan): PlannedModule {
  const simulators = modulesNamed(plan, "YetiSimulator", "SlacSimulator").map(({ id }) => id);
  const outlet = modulesNamed(plan, "EvseManager")
    .find((manager) =>
      talksToCars(manager) && neighbours(manager, "bsp", "slac").every((id) => simulators.includes(id))
    );
  if (outlet !== undefined) return outlet;
  throw new InputError("the station needs a DC or ac_hlc_enabled outlet, on a YetiSimulator and a SlacSimulator.");
}

/** In place of the outlet's scripted car, one that follows a conversation which someone else holds. */
export function withFollowingCar(plan: Plan, outlet: PlannedModule): Plan {
  const [board, slac] = neighbours(outlet, "bsp", "slac");
  const cars = modulesNamed(plan, "EvManager").filter((car) => neighbours(car, "ev_board_support").includes(board));
  const rest = without(plan, cars.flatMap((car) => [car.id, ...neighbours(car, "ev")]));
  const connections = {
    board: to(board, "ev_board_support"),
    slac: to(slac, "ev"),
    charger: outlet.connections.hlc,
    outlet: to(outlet.id, "evse"),
  };
  return [...rest, planModule(freeId(rest, "following_car"), FollowingCar, { connections })];
}
