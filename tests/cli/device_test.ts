import assert from "node:assert/strict";
import { callablesOf, hazardOf, parseOrder } from "../../src/cli/device/orders.ts";
import { loadModule } from "../../src/cli/catalogue.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { Pty } from "../../src/platform/pty.ts";
import { denali, spawnDenali, temporaryFile } from "../support/cli.ts";
import { configOf, DC } from "../support/simulated_station.ts";

const TURN_ON = "setExportVoltageCurrent voltage: 100, current: 1\nsetMode mode: Export, phase: Other\n";

Deno.test("a supply is turned on only after a yes, and a script ends where it is refused", async () => {
  using config = temporaryFile(configOf(DC));
  const drive = (input: string) => denali(["device", "--config", config.path, "supply"], input);
  const [meant, unmeant] = await Promise.all([drive(`${TURN_ON}yes\nquit\n`), drive(`${TURN_ON}help\n`)]);
  assert.equal(meant.code, 0, meant.stderr);
  assert.match(meant.stdout, /main.mode "Export"/);
  assert.equal(unmeant.code, 1);
  assert.match(unmeant.stderr, /setMode turns the supply on. Type yes to go on.\nIt is not done./);
  assert.doesNotMatch(unmeant.stdout, /Export"|setMode/);
});

Deno.test("what may switch power is asked about, and what takes it away is not", async () => {
  const hazard = async (module: string, command: string, args: string) =>
    hazardOf(parseOrder(command, args, callablesOf(await loadModule(module)))) !== false;
  const power = (on: boolean) => `value: { allow_power_on: ${on}, reason: PowerOff }`;
  assert.equal(await hazard("PhyVersoBSP", "connector_2.allow_power_on", power(true)), true);
  assert.equal(await hazard("YetiDriver", "allow_power_on", power(false)), false);
  assert.equal(await hazard("DCSupplySimulator", "setMode", "mode: Import, phase: Other"), true);
  assert.equal(await hazard("DCSupplySimulator", "setMode", "mode: Off, phase: Other"), false);
  const coil = "target_device_id: 1, coil_address: 0, data: true";
  assert.equal(await hazard("SerialCommHub", "modbus_write_single_coil", coil), true);
  await assert.rejects(hazard("PhyVersoBSP", "lock", ""), /Write connector_lock_1.lock or connector_lock_2.lock/);
  await assert.rejects(hazard("YetiDriver", "pwm_on", "value: 101"), /Write: pwm_on value: NUMBER/);
});

Deno.test("the driver in drivers.md reads a real serial port", async () => {
  using directory = temporaryDirectory();
  const [config, serial_port] = [`${directory.path}/station.yaml`, `${directory.path}/tty`];
  const page = Deno.readTextFileSync(new URL("../../docs/drivers.md", import.meta.url));
  Deno.writeTextFileSync(`${directory.path}/scanner.ts`, /```ts\n([^]*?)```/.exec(page)![1]);
  Deno.writeTextFileSync(config, configOf({ scanner: { module: "./scanner.ts", config: { serial_port } } }));
  const pty = new Pty(serial_port, () => {});
  const scanning = setInterval(() => pty.write(new TextEncoder().encode("TICKET-7\r")), 50);
  await using child = spawnDenali(["device", "--config", config, "scanner"]);
  let printed = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if ((printed += text).includes("TICKET-7")) break;
  }
  clearInterval(scanning);
  await Promise.all([pty.close(), child.stdin.close(), child.stderr.cancel()]);
  assert.match(printed, /main.provided_token .*"value":"TICKET-7"/);
});
