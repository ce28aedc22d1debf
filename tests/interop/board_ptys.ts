/**
 * `denali run` and `denali device` open the shipped configs' devices with serialport, on the ptys of `denali emulate`.
 */

import assert from "node:assert/strict";
import { assetPath, temporaryDirectory } from "../../src/platform/files.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { DENALI, denali } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";
import { installDebian } from "../support/install.ts";
import { Namespace, testInNamespace } from "../support/namespace.ts";
import { assertNear, CHARGE_AC, CHARGE_DC } from "../support/simulated_station.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { WatchedProcess } from "../support/watched_process.ts";

const CARD = "04DE0000000001";

const said = ({ stdout }: WatchedProcess, pattern: RegExp) => pattern.test(stdout.join("\n"));

async function emulate(namespace: Namespace, station: string, directory: string, ...flags: string[]) {
  const config = assetPath(`stations/${station}.yaml`);
  const bench = new WatchedProcess(namespace, [...DENALI, "emulate", "--config", config, "--dir", directory, ...flags]);
  await bench.until(() => said(bench, /ready/));
  return bench;
}

function run(namespace: Namespace, directory: string) {
  const flags = ["--config", `${directory}/station.yaml`, "--data-dir", `${directory}/data`];
  return new WatchedProcess(namespace, [...DENALI, "run", ...flags]);
}

Deno.test("the BelayBox charges over ptys, across a port that goes and a process that hangs", async () => {
  await using namespace = await Namespace.create();
  using directory = temporaryDirectory();
  const scenario = `${directory.path}/scenario.yaml`;
  const timeline = [{ at: 0, device: "yeti", fault: "unplugged" }, { at: 1, device: "yeti", mend: "unplugged" }];
  Deno.writeTextFileSync(scenario, JSON.stringify({ timeline: [...timeline, { at: 5, car: CHARGE_AC }] }));
  await using bench = await emulate(namespace, "belaybox", directory.path, "--scenario", scenario, "--token", CARD);
  await using station = run(namespace, directory.path);
  await station.until(() => said(station, /CommunicationFault[^]*Token 04de0000000001 accepted[^]*Charging/));
  await bench.until(() => said(bench, /Power flows$/));

  station.signal("SIGSTOP");
  await bench.until(() => said(bench, /Power flows[^]*Pilot at F[^]*Relays open/));
  station.signal("SIGCONT");
  await station.until(() => said(station, /Transaction ended.*Other/));

  assert.equal(await station.stop(), 0, station.lastWords);
  await bench.until(() => said(bench, /Relays open[^]*Pilot at X1[^]*Pilot at F/));
  assert.ok(said(station, /Transaction ended at 0\.0[1-9]\d kWh|Transaction ended at 0\.[1-9]/), station.lastWords);
  assert.equal(await bench.stop(), 0);
});

testInNamespace(import.meta.url, "the DC charger charges over ptys and bills a signed record", async (namespace) => {
  using directory = temporaryDirectory();
  await using csms = await startStrictCsms();
  for (const number of [1, 2]) await namespace.addCable(`evse${number}`, `car${number}`);
  const script = `sleep 2;${CHARGE_DC};iso_wait_for_stop 3;iso_wait_v2g_session_stopped;unplug`;
  const flags = ["--powerline", "evse1:car1,evse2:car2", "--car", script, "--token", CARD];
  await using bench = await emulate(namespace, "phyverso_dc", directory.path, ...flags);
  const copy = `${directory.path}/station.yaml`;
  Deno.writeTextFileSync(copy, Deno.readTextFileSync(copy).replace(/ws:[^"]+/, csms.url));
  await using station = run(namespace, directory.path);

  await station.until(() => csms.payloads("StopTransaction").length > 0, 90);
  const [[{ meterStart }], [stop]] = ["StartTransaction", "StopTransaction"].map(csms.payloads);
  assert.match(JSON.stringify(stop), /SignedData/);
  await bench.until(() => said(bench, /outlet 1 {2}Power flows[^]*Relays open/));
  const receivedWh = 1000 * Number(/([\d.]+) kWh/.exec(bench.stdout.findLast((line) => line.includes("kWh"))!)![1]);
  assert.ok(receivedWh > 0 && said(station, /outlet 1 {2}Car plugged in/), station.lastWords);
  assertNear(Number(stop.meterStop) - Number(meterStart), receivedWh, 2);
  assert.deepEqual([await station.stop(), csms.faults], [0, []]);
});

Deno.test("a Yeti is driven by hand, and stm32flash writes and verifies its firmware", async () => {
  await installDebian("stm32flash");
  await using namespace = await Namespace.create();
  using directory = temporaryDirectory();
  await using bench = await emulate(namespace, "belaybox", directory.path, "--car", "sleep 0");
  const yeti = ["device", "--config", `${directory.path}/station.yaml`, "yeti"];

  const driven = await denali(yeti, "wait 2\nenable value: true\npwm_on value: 25\nlock\nquit\n");
  assert.equal(driven.code, 0, driven.stderr);
  await bench.until(() => said(bench, /Pilot at 25 %/) && said(bench, /Lock closed/));

  const [image, bytes] = [`${directory.path}/image.bin`, seededRandom(1, "image").bytes(3000)];
  Deno.writeFileSync(image, bytes);
  assert.match((await denali([...yeti, "--flash", image])).stderr, /no raw image for the Yeti/);
  bytes.set(Uint8Array.fromHex("0000022001020008"));
  Deno.writeFileSync(image, bytes);
  // A pty cannot be set to the bootloader's even parity.
  const wrapper = `#!/bin/sh\nexec /usr/bin/stm32flash -m 8n1 "$@"\n`;
  Deno.writeTextFileSync(`${directory.path}/stm32flash`, wrapper, { mode: 0o755 });
  const env = { PATH: `${directory.path}:${Deno.env.get("PATH")}` };
  assert.match(
    await runCommand([...DENALI, ...yeti, "--flash", image, "--yes"], { env }),
    /written and verified. yeti runs/,
  );
});
