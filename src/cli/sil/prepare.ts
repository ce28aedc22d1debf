/** From the flags of `sil` to the station that it runs, and what its drivers do. */

import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { assetPath } from "../../platform/files.ts";
import { openSsl } from "../../platform/openssl/library.ts";
import { stderr, stdout } from "../../platform/process.ts";
import { virtualTime } from "../../platform/time.ts";
import { describeThrown } from "../../runtime/log.ts";
import { Site } from "../../sim/site.ts";
import { type BrokerChoice, chooseBroker } from "../station/broker.ts";
import { filesBeside, loadStation, type Plan } from "../station/config.ts";
import { withCarsAtRealBoards } from "../station/emulated_cars.ts";
import { type Programme, programmeOf } from "../station/programme.ts";
import {
  firstTalkingOutlet,
  type OcppVersion,
  withApi,
  withBackend,
  withCardReader,
  withFollowingCar,
  withoutLocalContracts,
  withScreensOn,
  withSettings,
  withSpareReader,
  withStandInOcppConfig,
} from "../station/refit.ts";
import { withoutIdleTls, withoutTls } from "../station/tls_fitting.ts";
import type { Flags } from "./flags.ts";

/** A config, as the flags have changed it. */
export interface Fitted {
  readonly configPath: string;
  readonly files: ConfigFiles;
  readonly plan: Plan;
  readonly broker: BrokerChoice | undefined;
}

/** A station that is ready to be simulated. */
export interface Prepared extends Fitted {
  readonly flags: Flags;
  readonly programme: Programme;
}

export async function fitConfig(
  flags: Flags,
  live: boolean,
  options: { readonly files?: ConfigFiles | undefined; readonly quiet?: boolean },
): Promise<Fitted> {
  const configPath = flags.config ?? assetPath("demo/station.yaml");
  const { files = filesBeside(configPath), quiet } = options;
  const { modules, broker: brokerSettings } = await loadStation(configPath, { files, quiet });
  const broker = flags.mqtt === undefined ? undefined : chooseBroker(flags.mqtt, brokerSettings, files);
  const warn = (line: string): void => quiet ? undefined : stderr.line(line);
  const configured = await withStandInOcppConfig(await withCarsAtRealBoards(modules), files, warn);
  return { configPath, files, plan: fitTls(await fitStation(configured, flags, live), flags), broker };
}

export async function prepare(flags: Flags, live: boolean, files?: ConfigFiles): Promise<Prepared> {
  const fitted = await fitConfig(flags, live, { files });
  const programme = programmeOf(flags, new Site(fitted.plan, virtualTime()), live);
  const needsReader = programme.cards.size > 0 || programme.steps.some((step) => step.token ?? step.next_car);
  const lit = flags["log-level"] === undefined ? withScreensOn(fitted.plan) : fitted.plan;
  const plan = needsReader ? withCardReader(lit) : live ? withSpareReader(lit) : lit;
  return { ...fitted, plan, flags, programme };
}

async function fitStation(plan: Plan, flags: Flags, live: boolean): Promise<Plan> {
  if ((flags.csms ?? flags.ocpp) !== undefined) plan = await withBackend(plan, flags.csms, flags.ocpp as OcppVersion);
  if (flags.csms !== undefined && flags.config === undefined) plan = withoutLocalContracts(plan);
  if (flags["external-ev"] !== undefined) plan = withFollowingCar(plan, firstTalkingOutlet(plan));
  if (flags.mqtt !== undefined) plan = await withApi(plan);
  // The flags decide what the cars do, and a run in virtual time has to end.
  if (flags.car !== undefined || flags.scenario !== undefined) {
    return withSettings(plan, "EvManager", { auto_exec: false });
  }
  return live ? plan : withSettings(plan, "EvManager", { auto_exec_infinite: false });
}

/** The demo station does without TLS where there is no OpenSSL. Any other says what that means for it. */
function fitTls(plan: Plan, { config, car, scenario, json, "external-ev": device }: Flags): Plan {
  if (config !== undefined) return withoutIdleTls(plan);
  // A script alone moves only the first car, which does not talk.
  if (car !== undefined && scenario === undefined && device === undefined) return withoutTls(plan);
  try {
    openSsl();
    return plan;
  } catch (thrown) {
    (json ? stderr : stdout).line(`note: there is no TLS, and so no Plug & Charge: ${describeThrown(thrown)}`);
    return withoutTls(plan);
  }
}
