/** A scenario file: what happens to a simulated station, and when. */

import { z } from "zod";
import type { Path, Problems } from "../runtime/config/problems.ts";
import { block, conform, strict } from "../runtime/config/schema_problems.ts";
import { parseYaml } from "../runtime/config/yaml_file.ts";
import { DAY_MS, HOUR_MS } from "../runtime/durations.ts";
import { InputError } from "../runtime/input_error.ts";
import type { PlannedModule } from "../runtime/module.ts";
import { suggest } from "../runtime/suggest.ts";
import { type CarSettings, equipmentOf } from "./car/manifest.ts";
import { parseScript } from "./car/script.ts";
import { favouriteOf, payloadSchema, type Repertoire, REPERTOIRES } from "./csms/calls.ts";
import { CardId } from "./devices/tokens.ts";
import { WIRE_FAULTS } from "./emulators/condition.ts";
import { isEmulated } from "./emulators/table.ts";
import { DISK_STATES } from "./faults/disk.ts";
import { FAULTS } from "./physics/bay.ts";
import { modulesNamed, type SimulatedOutlet, type Site } from "./site.ts";

const UNIT_MS: Readonly<Record<string, number>> = { "": 1000, s: 1000, m: 60_000, min: 60_000, h: HOUR_MS };
/** Enough to take a clock back to the start of 1970. */
const MOST_CLOCK_ERROR_S = 2 ** 31;
const LATEST_MS = 366 * DAY_MS;

/** Seconds, or a number with a unit, as milliseconds. */
const Moment = z.unknown().transform((value, context) => {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(s|m|min|h|)$/.exec(typeof value === "object" ? "" : String(value)) ?? [];
  const ms = Number(amount) * UNIT_MS[unit];
  if (ms <= LATEST_MS) return ms;
  const message = value === undefined ? "a time is missing" : `${JSON.stringify(value)} is not a time within a year`;
  context.addIssue({ code: "custom", message, params: { fix: "Write seconds, or as in 90s, 5m or 1.5h." } });
  return z.NEVER;
});

const actions = {
  car: z.string().optional(),
  token: CardId.optional(),
  fault: z.enum([...FAULTS, ...WIRE_FAULTS]).optional(),
  mend: z.enum([...FAULTS, ...WIRE_FAULTS]).optional(),
  reboot: z.string().optional(),
  backend: z.enum(["online", "offline", "flaky"]).optional(),
  disk: z.enum(DISK_STATES).optional(),
  clock: z.number().min(-MOST_CLOCK_ERROR_S).max(MOST_CLOCK_ERROR_S).optional(),
  throw: z.string().optional(),
  power_cut: Moment.optional(),
  next_car: CardId.optional(),
  limit: strict({ node: z.string(), amps: z.number().min(0).optional(), watts: z.number().min(0).optional() })
    .optional(),
  command: z.string().optional(),
  call: z.string().optional(),
};

const Step = strict({
  at: Moment,
  outlet: z.int().optional(),
  device: z.string().optional(),
  with: z.record(z.string(), z.unknown()).optional(),
  ...actions,
});
export type Step = z.output<typeof Step>;

const Setting = z.object({ config: z.string().optional(), seed: z.int().min(0).optional() });
const ScenarioFile = block({ ...Setting.shape, timeline: z.array(Step) });

/** The station and the seed that a scenario is written for, if it names them. `parseScenario` reports any fault. */
export function settingOf(text: string, file: string): z.output<typeof Setting> {
  return Setting.safeParse(parseYaml(text, file).data).data ?? {};
}

/** Throws a `FileError` for whatever is wrong in the file, or does not fit the station. */
export function parseScenario(text: string, file: string, site: Site, hasRealBackend: boolean = false): Step[] {
  const { data, problems } = parseYaml(text, file);
  const steps = conform(ScenarioFile, data, [], problems)?.timeline ?? [];
  const repertoire = hasRealBackend ? undefined : repertoireOf(site);
  for (const [index, step] of steps.entries()) {
    checkStep(step, site, ["timeline", index], problems);
    checkDevice(step, site, ["timeline", index], problems);
    checkCall(step, repertoire, ["timeline", index], problems);
  }
  problems.throwErrors();
  return steps;
}

/** The calls that a backend can make to this station, if it has one. */
export function repertoireOf({ plan }: Site): Repertoire | undefined {
  return REPERTOIRES[favouriteOf(plan) ?? ""];
}

/** A step that names no outlet means the first. */
export function outletOf(step: Pick<Step, "outlet">, site: Site): SimulatedOutlet | undefined {
  return step.outlet === undefined ? site.outlets[0] : site.outlets.find(({ number }) => number === step.outlet);
}

/** Throws `InputError` if the outlet has no car that can play `script`. */
export function checkScript(script: string, { car, number }: SimulatedOutlet): void {
  if (car?.definition.name !== "EvManager") throw new InputError(`outlet ${number} has no simulated car (EvManager).`);
  parseScript(script, equipmentOf(car as PlannedModule<CarSettings>));
}

function checkCall(
  { call, command, with: payload }: Step,
  repertoire: Repertoire | undefined,
  at: Path,
  problems: Problems,
): void {
  if (call === undefined) return;
  if (command !== undefined) {
    problems.error([...at, "call"], 'a call and a command would share one "with"', "Give each a step of its own.");
  } else if (repertoire === undefined) {
    const fix = "Use a config with the module OCPP or OCPP201, and leave out --csms.";
    problems.error([...at, "call"], "only the built-in backend makes calls, and this station does not use it", fix);
  } else if (!repertoire.actions.includes(call)) {
    problems.error(
      [...at, "call"],
      `"call" cannot be "${call}" in the station's version of OCPP`,
      suggest(call, repertoire.actions),
    );
  } else conform(payloadSchema(repertoire, call), payload ?? {}, [...at, "with"], problems);
}

/** A fault is a device's if the step names one, and otherwise a bay's. */
function checkDevice(step: Step, site: Site, at: Path, problems: Problems): void {
  const devices = site.plan.filter(isEmulated).map(({ id }) => id);
  for (const key of ["device", "reboot"] as const) {
    const id = step[key];
    if (id === undefined || devices.includes(id)) continue;
    const fix = devices.length > 0 ? suggest(id, devices) : "Use a config with the drivers of real devices.";
    problems.error([...at, key], `there is no emulated device "${id}"`, fix);
  }
  if (step.device !== undefined && (step.fault ?? step.mend) === undefined) {
    problems.error([...at, "device"], "nothing is done to this device", "Add fault or mend.");
  }
  for (const key of ["fault", "mend"] as const) {
    const isOfWire = WIRE_FAULTS.some((fault) => fault === step[key]);
    if (step[key] === undefined || isOfWire === (step.device !== undefined)) continue;
    const fix = isOfWire ? "Add device, with a module's id." : "Name the outlet, and no device.";
    problems.error([...at, key], `"${step[key]}" is a fault of ${isOfWire ? "a device's wire" : "an outlet"}`, fix);
  }
}

function checkStep(step: Step, site: Site, at: Path, problems: Problems): void {
  if (!Object.keys(actions).some((action) => action in step)) {
    return problems.error(at, "this step does nothing", `Add one of: ${Object.keys(actions).join(", ")}.`);
  }
  const outlet = outletOf(step, site);
  const strikesBay = step.device === undefined && (step.fault || step.mend);
  if (outlet === undefined && (step.outlet !== undefined || step.car || strikesBay || step.command)) {
    const numbers = site.outlets.map(({ number }) => String(number));
    return problems.error(
      [...at, "outlet"],
      `the station has no simulated outlet ${step.outlet ?? ""}`,
      `It has: ${numbers.join(", ") || "none"}.`,
    );
  }
  const ids = site.plan.map(({ id }) => id);
  if (step.throw !== undefined && !ids.includes(step.throw)) {
    problems.error([...at, "throw"], `there is no module "${step.throw}"`, suggest(step.throw, ids));
  }
  const nodes = modulesNamed(site.plan, "EnergyNode").map(({ id }) => id);
  if (step.limit && !nodes.includes(step.limit.node)) {
    problems.error(
      [...at, "limit", "node"],
      `there is no energy node "${step.limit.node}"`,
      suggest(step.limit.node, nodes),
    );
  }
  if (step.command !== undefined) {
    const { commands } = outlet!.manager.definition.provides.evse.interface;
    if (Object.hasOwn(commands, step.command)) {
      conform(strict(commands[step.command].args.shape), step.with ?? {}, [...at, "with"], problems);
    } else {
      const fix = suggest(step.command, Object.keys(commands));
      problems.error([...at, "command"], `an outlet has no command "${step.command}"`, fix);
    }
  }
  try {
    if (step.car !== undefined) checkScript(step.car, outlet!);
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    problems.error([...at, "car"], thrown.message, "Correct the script, or the outlet.");
  }
}
