import assert from "node:assert/strict";
import { filesBeside } from "../../../src/cli/station/config.ts";
import { withBackend, withStandInOcppConfig } from "../../../src/cli/station/refit.ts";
import { temporaryDirectory } from "../../../src/platform/files.ts";
import { AC, merged, planOf } from "../../support/simulated_station.ts";

const planWith = (module: string) =>
  planOf(merged(AC, { ocpp: { module, connections: { evse_manager: "outlet.evse" } } }));

Deno.test("--ocpp puts its version's module in the station, and without it the station's own stays", async () => {
  const url = "ws://csms.invalid/cp1";
  const cases = [
    [await planOf(AC), "2.0.1", "OCPP201"],
    [await planWith("OCPP"), "2.0.1", "OCPP201"],
    [await planWith("OCPP201"), "1.6", "OCPP"],
    [await planWith("OCPP201"), undefined, "OCPP201"],
  ] as const;
  for (const [plan, version, name] of cases) {
    const speakers = (await withBackend(plan, url, version)).filter(({ definition }) => /^OCPP/.test(definition.name));
    assert.deepEqual(
      speakers.map((
        { definition, config, connections },
      ) => [definition.name, config.CentralSystemUrl, connections.evse_manager.length]),
      [[name, url, 1]],
    );
  }
});

Deno.test("a simulation whose device model is missing warns, and runs on the defaults", async () => {
  using directory = temporaryDirectory();
  const warnings: string[] = [];
  const files = filesBeside(`${directory.path}/station.yaml`);
  const fitted = await withStandInOcppConfig(await planWith("OCPP201"), files, (line) => warnings.push(line));
  assert.match(warnings.join(), /component_config: no component configs, so OCPP201 runs on its defaults/);
  assert.match(String(fitted.at(-1)?.config.CentralSystemUrl), /^ws:\/\/127.0.0.1/);
});
