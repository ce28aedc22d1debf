import assert from "node:assert/strict";
import { assetPath, claimDirectory, temporaryDirectory } from "../../src/platform/files.ts";
import { denali, spawnDenali, temporaryFile } from "../support/cli.ts";
import { assertNear } from "../support/simulated_station.ts";
import { startStrictCsms } from "../support/strict_csms.ts";

const DEMO = assetPath("demo/station.yaml");
const SHORT = "iec_wait_pwr_ready;draw_power_regulated 32,3;sleep 2;unplug";
const lines = (stdout: string) => stdout.trim().split("\n").map((line) => JSON.parse(line));

Deno.test("the demo charges an AC and a DC car on one fuse, and bills each what its car received", async () => {
  const { code, stdout, stderr } = await denali(["sil"]);
  assert.deepEqual([code, stderr], [0, ""]);
  assert.match(stdout, /outlet 2 +Budget 93.0 A, set by fuse/);
  const charges = [
    ...stdout.matchAll(/Charge at outlet \d \((AC|DC)[^]*?car received +([\d.]+) kWh.*\n +billed +([\d.]+) kWh/g),
  ];
  assert.match(stdout, /token +DEDNLC12345678/);
  assert.deepEqual(new Set(charges.map(([, kind]) => kind)), new Set(["AC", "DC"]));
  for (const [, , received, billed] of charges) assertNear(Number(billed), Number(received), 0.0015);
});

Deno.test("the same seed gives the same JSON, byte for byte, and another seed does not", async () => {
  using scenario = temporaryFile(`timeline:
    - { at: 0, outlet: 1, car: "${SHORT}", token: A }
    - { at: 1, outlet: 2, car: "iso_wait_slac_matched;iso_start_v2g_session DC;iso_wait_for_stop 30;sleep 5;unplug", token: B }
    - { at: 20, outlet: 2, fault: insulation }`);
  const [first, again, other] = await Promise.all(
    ["7", "7", "8"].map((seed) => denali(["sil", "--json", "--scenario", scenario.path, "--seed", seed])),
  );
  assert.ok(first.stdout === again.stdout && first.stdout !== other.stdout);
  const shapes = new Set(lines(first.stdout).map((line) => Object.keys(line).join()));
  assert.deepEqual(shapes, new Set(["t,module,impl,var,value", "t,module,impl,error"]));
});

Deno.test("--csms bills a transaction to a strict backend, to the watt-hour", async () => {
  await using csms = await startStrictCsms();
  const { code, stdout, stderr } = await denali([
    "sil",
    "--csms",
    csms.url,
    "--ocpp",
    "1.6",
    "--token",
    "CARD1",
    "--car",
    SHORT,
  ]);
  assert.equal(code, 0, stderr);
  assert.deepEqual(csms.faults, []);
  const [[start], [stop]] = [csms.payloads("StartTransaction"), csms.payloads("StopTransaction")];
  assert.deepEqual([start.idTag, start.connectorId, stop.transactionId, stop.reason], [
    "CARD1",
    1,
    4711,
    "EVDisconnected",
  ]);
  const receivedWh = 1000 * Number(/car received +([\d.]+) kWh/.exec(stdout)![1]);
  assert.ok(receivedWh > 5);
  assertNear(Number(stop.meterStop) - Number(start.meterStart), receivedWh, 1);
});

Deno.test("a charge during a backend outage is billed afterwards", async () => {
  using scenario = temporaryFile(`timeline:
    - { at: 0, car: "iec_wait_pwr_ready;draw_power_regulated 16,3;sleep 360;unplug", token: A }
    - { at: 10s, backend: offline }
    - { at: 10m, backend: online }`);
  const { code, stdout } = await denali(["sil", "--scenario", scenario.path]);
  assert.equal(code, 0);
  assert.match(stdout, /billed +1\.104 kWh/);
});

Deno.test("a script that can never go on ends the run with exit code 1, and a hint", async () => {
  const { code, stderr } = await denali(["sil", "--config", DEMO, "--car", SHORT]);
  assert.equal(code, 1);
  assert.match(stderr, /waited in vain at iec_wait_pwr_ready.*--token/);
  using scenario = temporaryFile("timeline: [{ at: 0, limit: { node: fuse, amps: 5 } }]");
  const starved = await denali(["sil", "--scenario", scenario.path, "--token", "A", "--car", SHORT]);
  assert.match(starved.stderr, /waited in vain .* budget, set by scenario, is too small/);
});

Deno.test("a script that leaves the car plugged in still ends with a bill, kept in --data-dir", async () => {
  using directory = temporaryDirectory();
  const { code, stdout } = await denali([
    "sil",
    "--data-dir",
    `${directory.path}/new`,
    "--car",
    SHORT.replace(";unplug", ""),
  ]);
  assert.equal(code, 0);
  assert.match(stdout, /ended by Local[^]*billed/);
  assert.ok(Deno.statSync(`${directory.path}/new/errors.db`).isFile);
});

Deno.test("a second station is refused a data directory that is in use", async () => {
  using directory = temporaryDirectory();
  using _claim = claimDirectory(directory.path);
  using config = temporaryFile("active_modules:\n  a:\n    module: Store\n");
  for (const args of [["sil"], ["run", "--config", config.path]]) {
    const { code, stderr } = await denali([...args, "--data-dir", directory.path]);
    assert.equal(code, 2);
    assert.match(stderr, /another station is using this directory/);
  }
});

Deno.test("bad usage and bad files get exit code 2 and a cause, with no stack trace", async () => {
  using config = temporaryFile("active_modules:\n  a:\n    module: Stor\n");
  using scenario = temporaryFile("timeline:\n  - at: soon\n    token: A\n");
  const cases: [string[], RegExp][] = [
    [["sil", "--confg", "x"], /Did you mean "--config"/],
    [["sil", "--seed", "x"], /--seed takes a whole number/],
    [["sil", "--car", "slep 1"], /--car: unknown car command "slep"/],
    [["sil", "--csms", "http://127.0.0.1/A"], /--csms: /],
    [["sil", "--config", "nowhere.yaml"], /nowhere.yaml: no such file/],
    [["sil", "--scenario", scenario.path], /:2: error: .*"soon" is not a time/],
    [["run", "--config", config.path], /:3: error: unknown module "Stor"\n {2}Did you mean "Store"/],
    [["check", DEMO, config.path], /:3: error: unknown module/],
  ];
  for (const [args, cause] of cases) {
    const { code, stderr } = await denali(args);
    assert.equal(code, 2, stderr);
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /^\s+at /m);
  }
});

Deno.test("`run` charges on the real clock, and closes its transaction on SIGTERM", async () => {
  using directory = temporaryDirectory();
  const station = Deno.readTextFileSync(assetPath("replay/ac.yaml")).replace(
    "ac_hlc_enabled: true",
    "ac_hlc_enabled: false",
  );
  using config = temporaryFile(
    `${station.replace("module: EvseV2G", "module: EvseV2G\n    config_module: { device: auto }")}
  car:
    module: EvManager
    config_module: { connector_id: 1, auto_exec: true, auto_exec_commands: "iec_wait_pwr_ready;draw_power_regulated 16,3" }
    connections: { ev_board_support: [{ module_id: board, implementation_id: ev_board_support }] }`,
  );
  const child = spawnDenali([
    "run",
    "--json",
    "--config",
    config.path,
    "--data-dir",
    directory.path,
    "--log-level",
    "off",
  ]);
  let output = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if (!output.includes("ChargingStarted") && (output + text).includes("ChargingStarted")) child.kill("SIGTERM");
    output += text;
  }
  await Promise.all([child.stdin.close(), child.stderr.cancel()]);
  assert.equal((await child.status).code, 0);
  assert.equal(
    lines(output).findLast(({ value }) => value?.transaction_finished).value.transaction_finished.reason,
    "Reboot",
  );
});

Deno.test("a scenario's calls are those of the station's version of OCPP", async () => {
  using scenario = temporaryFile(`timeline:
    - { at: 0, car: "${SHORT}" }
    - { at: 2, call: RequestStartTransaction, with: { evseId: 1, remoteStartId: 1, idToken: { idToken: APP, type: Central } } }`);
  const [v201, v16] = await Promise.all(
    ["2.0.1", "1.6"].map((ocpp) => denali(["sil", "--ocpp", ocpp, "--scenario", scenario.path])),
  );
  assert.match(v201.stdout, /RequestStartTransaction answered .*Accepted[^]*billed/);
  assert.match(v16.stderr, /:3: error: "call" cannot be "RequestStartTransaction"/);
});
