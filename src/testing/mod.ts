/** Test a module by itself, or in a station. Probes stand in for all that it needs and does not have. */

import { CATALOGUE } from "../cli/catalogue.ts";
import { modulesBeside, readConfigFile } from "../cli/station/config.ts";
import { LONE_MODULE, type TestOptions, TestStation } from "../cli/station/test_station.ts";
import { planModule } from "../runtime/config/plan.ts";
import type { Module, PlannedModule } from "../runtime/module.ts";
import { ProbedPlan } from "./probed_plan.ts";

export type { TestOptions, TestStation, Watched } from "../cli/station/test_station.ts";
export type { Answer, Probe } from "./probe.ts";
export { type Part, sample } from "./sample.ts";

/** Also the module's settings and mapping, as a config would give them. */
export interface ModuleTestOptions
  extends TestOptions, Partial<Pick<PlannedModule, "config" | "implementationConfig" | "mapping">> {
  /** How many probes a requirement gets, if not one. Several are named `outlet[0]`, `outlet[1]` and so on. */
  readonly probes?: Readonly<Record<string, number>>;
}

/** The module alone, with a probe for each requirement, named after it. It does not run until its `start()`. */
export async function testModule(module: Module, options: ModuleTestOptions = {}): Promise<TestStation> {
  const { config, implementationConfig, mapping, probes = {}, strict = false } = options;
  const plan = new ProbedPlan(strict);
  plan.addAlone(planModule(LONE_MODULE, module, { config, implementationConfig, mapping }), probes);
  return await TestStation.of(plan, "station.yaml", options);
}

/** The station of a config, with a probe named `module.requirement` for each connection that it lacks. */
export async function testStation(configPath: string, options: TestOptions = {}): Promise<TestStation> {
  const plan = new ProbedPlan(options.strict ?? false);
  await plan.addConfig(readConfigFile(configPath), CATALOGUE, modulesBeside(configPath));
  return await TestStation.of(plan, configPath, options);
}
