/** `denali run` with Linux_Systemd_Rauc against Debian's RAUC and libubootenv, on slots that are files. */

import assert from "node:assert/strict";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { eventually } from "./ocpp_security_peers/peers.ts";
import { run } from "./ocpp_security_peers/station.ts";
import { RaucMachine } from "./rauc/machine.ts";

const to = (module_id: string, implementation_id = "main") => [{ module_id, implementation_id }];

function configure(directory: string, url: string) {
  const active_modules = {
    board: { module: "YetiSimulator", config_module: { connector_id: 1 } },
    outlet: {
      module: "EvseManager",
      config_module: { connector_id: 1 },
      connections: { bsp: to("board", "board_support") },
    },
    system: {
      module: "Linux_Systemd_Rauc",
      config_module: { ProbationTime: 0, VerifyUpdateScriptPath: `${directory}/health` },
    },
    ocpp: {
      module: "OCPP",
      config_module: { CentralSystemUrl: url },
      connections: { evse_manager: to("outlet", "evse"), system: to("system") },
    },
  };
  Deno.writeTextFileSync(`${directory}/station.yaml`, JSON.stringify({ active_modules }));
  const health = `#!/bin/sh\n! grep -q sick "${directory}/booted" || { echo no meter >&2; exit 1; }\n`;
  Deno.writeTextFileSync(`${directory}/health`, health, { mode: 0o755 });
}

Deno.test("RAUC installs, refuses and rolls back as the module tells it, and the backend hears of each", async (t) => {
  using directory = temporaryDirectory();
  await using machine = await RaucMachine.make(directory.path);
  await using csms = await startStrictCsms();
  let served = "";
  await using files = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(Deno.readFileSync(served)),
  );
  configure(directory.path, csms.url);
  await using stations = new AsyncDisposableStack();
  let station: ReturnType<typeof run>;
  const until = (look: () => unknown) => eventually(look, () => station.log);
  const told = () => csms.payloads("FirmwareStatusNotification").map(({ status }) => status);
  const boot = async (slot: "A" | "B") => {
    await machine.boot(slot);
    station = stations.use(run(directory.path, machine.env));
  };
  const update = async (bundle: string) => {
    [served, csms.calls.length] = [bundle, 0];
    const location = `http://127.0.0.1:${files.addr.port}/update`;
    await csms.call("UpdateFirmware", { location, retrieveDate: new Date(0).toISOString() });
  };
  const ended = async (...statuses: string[]) => {
    await until(() => /Installed|Failed/.test(told().join()));
    assert.deepEqual(told(), statuses, station.log);
  };

  await boot("A");
  await until(() => /Slot A is marked good/.test(station.log));
  await csms.received("StatusNotification", 60_000);

  await t.step("a stranger's bundle, another board's, and a file that is no bundle change nothing", async () => {
    const refusals: [string, RegExp][] = [
      [await machine.bundle("evil", { signer: "stranger" }), /RAUC refuses the bundle: signature verification failed/],
      [await machine.bundle("other", { compatible: "toaster" }), /the bundle is for toaster, and this board is test/],
      [`${directory.path}/station.yaml`, /rauc info has ended with code 1: .*\S/s],
    ];
    for (const [bundle, cause] of refusals) {
      await update(bundle);
      await ended("Downloading", "InstallationFailed");
      await until(() => cause.test(station.log));
    }
    assert.deepEqual([await machine.bootState(), machine.contentOf("B")], ["A B, A 5, B 0", ""]);
  });

  await t.step("case 69: an update is written to the other slot, which is marked good once it runs", async () => {
    await update(await machine.bundle("release 2"));
    assert.equal(await station.exited, 11, station.log);
    assert.match(station.log, /Installing, 0 %.*Installing, [1-9]\d %.*Installing, 100 %/s);
    assert.deepEqual([await machine.bootState(), machine.contentOf("B")], ["B A, A 5, B 2", "release 2"]);
    await boot("B");
    await ended("Downloading", "Downloaded", "Installing", "Installed");
    assert.equal(await machine.bootState(), "B A, A 5, B 5");
  });

  await t.step("case 69: a slot that fails the maker's check is marked bad, and the old one reports it", async () => {
    await update(await machine.bundle("release 3, sick"));
    assert.equal(await station.exited, 11, station.log);
    await boot("A");
    assert.equal(await station.exited, 11, station.log);
    assert.match(station.log, /Slot A is not healthy, and is rolled back: .*no meter/);
    assert.equal(await machine.bootState(), "B, A 0, B 5");
    await boot("B");
    await ended("Downloading", "Downloaded", "Installing", "InstallationFailed");
  });
  assert.deepEqual(csms.faults, []);
});
