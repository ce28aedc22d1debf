import assert from "node:assert/strict";
import type { Host, HostCommands } from "../../src/contracts/ports/host.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { realHost } from "../../src/platform/host.ts";
import { AC, merged, planOf } from "../support/simulated_station.ts";

const user = { id: "system", guard: <Callback>(callback: Callback) => callback, onStop() {} };
const hostWith = realHost({ logs: () => [], restart() {} }).open(user) as (commands: HostCommands) => Host;

Deno.test("the maker's command gets the file as $1, whatever its name, and its failure is quoted", async () => {
  using directory = temporaryDirectory();
  const host = hostWith({
    InstallCommand: `printf %s "$1" > ${directory.path}/slot`,
    RunningImageCommand: `cat ${directory.path}/slot`,
    HealthCheckCommand: "echo no meter >&2; exit 3",
  });
  await host.install("a b; $HOME");
  assert.equal(await host.runningImage(), "a b; $HOME");
  await assert.rejects(host.checkHealth(), /HealthCheckCommand has ended with code 3: no meter/);
});

Deno.test("without its command, nothing is installed and no clock is set", async () => {
  await assert.rejects(hostWith({}).install("image"), /no InstallCommand is configured/);
  assert.equal(await hostWith({}).setTime("2026-01-01T00:00:00Z"), false);
});

Deno.test("a config that can install but cannot tell a rollback is refused", async () => {
  const entries = merged(AC, { system: { module: "System", config: { InstallCommand: "true" } } });
  await assert.rejects(planOf(entries), /Add RunningImageCommand/);
});
