import assert from "node:assert/strict";
import { filesBeside } from "../../src/cli/station/config.ts";
import { withBackend, withStandInOcppConfig } from "../../src/cli/station/refit.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { denali } from "../support/cli.ts";
import { AC, merged, planOf } from "../support/simulated_station.ts";

const STATION = `active_modules:
  board: { module: YetiSimulator, config_module: { connector_id: 1 } }
  outlet:
    module: EvseManager
    config_module: { connector_id: 1 }
    connections: { bsp: [{ module_id: board, implementation_id: board_support }] }
  ocpp:
    module: OCPP
    config_module: { ChargePointConfigPath: backend.json }
    connections: { evse_manager: [{ module_id: outlet, implementation_id: evse }] }
`;

Deno.test("check names an OCPP config that is missing or bad", async () => {
  using missing = temporaryDirectory();
  using bad = temporaryDirectory();
  const paths = [missing, bad].map(({ path }) => `${path}/station.yaml`);
  for (const path of paths) Deno.writeTextFileSync(path, STATION);
  Deno.writeTextFileSync(`${bad.path}/backend.json`, '{\n"Core": {"HeartbeatInterval": -1}}');
  const { code, stderr } = await denali(["check", ...paths]);
  assert.equal(code, 2);
  assert.match(stderr, /backend.json: no such file[^]*backend.json:2: error: "HeartbeatInterval" is too small/);
});

Deno.test("a simulation whose OCPP config is missing warns, and runs on the defaults", async () => {
  using directory = temporaryDirectory();
  const config = { ChargePointConfigPath: "config-docker.json" };
  const plan = await planOf(
    merged(AC, { ocpp: { module: "OCPP", config, connections: { evse_manager: "outlet.evse" } } }),
  );
  const warnings: string[] = [];
  const fitted = await withStandInOcppConfig(
    plan,
    filesBeside(`${directory.path}/station.yaml`),
    (line) => warnings.push(line),
  );
  assert.match(warnings.join(), /config-docker.json: no such file, so OCPP runs on its defaults/);
  assert.match(String(fitted.at(-1)?.config.CentralSystemUrl), /^ws:\/\/127.0.0.1/);
});

Deno.test("a station that is fitted with a backend has it connected to its tokens, reservations and limits", async () => {
  const plan = await withBackend(await planOf(AC), "ws://csms.invalid/cp1");
  const targets = (id: string, requirement: string) =>
    plan.find((module) => module.id === id)!.connections[requirement].map((target) => Object.values(target).join("."));
  assert.deepEqual([targets("ocpp", "auth"), targets("ocpp", "reservation")], [["auth.main"], ["auth.reservation"]]);
  assert.deepEqual(targets("auth", "token_provider"), ["reader.main", "ocpp.auth_provider"]);
  assert.equal(targets("ocpp", "evse_energy_sink").length, 2);
});
