import assert from "node:assert/strict";
import { Director } from "../../src/cli/station/director.ts";
import { Terminal } from "../../src/cli/station/terminal.ts";
import { payloadSchema, REPERTOIRES } from "../../src/sim/csms/calls.ts";
import { parseScenario } from "../../src/sim/scenario.ts";
import { wholeStation } from "../ocpp/whole_station.ts";
import { denali, spawnDenali, temporaryFile } from "../support/cli.ts";
import { AC, AC_HLC, DC, SimulatedStation } from "../support/simulated_station.ts";
import { startStrictCsms } from "../support/strict_csms.ts";

/** Types a line, and resolves to what is said in return. */
function keyboard(station: SimulatedStation) {
  const said: string[] = [];
  const say = (line: string) => said.push(line);
  const setup = { reply: say, complain: say, quit: () => say("(quit)") };
  const terminal = new Terminal(station.simulation, new Director(station.simulation), setup);
  return async (line: string) => {
    terminal.take(line);
    await station.wait(0.2);
    return said.splice(0).join("\n");
  };
}

for (const [name, entries] of Object.entries({ AC, "AC with ISO 15118": AC_HLC, DC })) {
  Deno.test(`plug, swipe and unplug charge one car after another at an outlet for ${name}`, async () => {
    await using station = await SimulatedStation.start(entries);
    const type = keyboard(station);
    for (const ending of [["unplug"], ["swipe", "UNPLUG 1"]]) {
      await type("plug");
      await station.wait(5);
      assert.equal(station.bay.flow.carPowerW, 0);
      await type("swipe");
      await station.until(() => station.bay.flow.carPowerW > 5000);
      assert.match(await type("status"), /^outlet 1 \(.C\): car plugged in, in a transaction/);
      for (const line of ending) await type(line).then(() => station.wait(15));
      assert.match(await type("status 1"), /no car, meter/);
    }
    assert.equal(station.events.filter((event) => event === "TransactionFinished").length, 2);
  });
}

Deno.test("a car that has not been paid for can be unplugged", async () => {
  for (const waitS of [0, 10, 200]) {
    await using station = await SimulatedStation.start(DC);
    const type = keyboard(station);
    await type("plug");
    await station.wait(waitS);
    await type("unplug");
    await station.until(() => !station.bay.plugged, 5);
  }
});

Deno.test("fault, mend, offline and online reach the backend as they would from a real outlet", async () => {
  await using station = await wholeStation();
  const type = keyboard(station);
  assert.match(await type("fault"), /faults: emergency_stop/);
  await station.reaches("Faulted");
  assert.match(await type("mend"), /no fault/);
  await station.reaches("Available");
  await type("offline");
  assert.ok(!station.csms.connected);
  await station.wait(100);
  assert.match(await type("status"), /backend: the link is cut/);
  await type("online");
  assert.match(await type("status"), /backend: connected/);
});

Deno.test("a line that is wrong gets its cause or a suggestion, and changes nothing", async () => {
  await using station = await SimulatedStation.start(AC);
  const type = keyboard(station);
  const replies = {
    "  ": /^$/,
    "plgu": /"plgu" is no command. Did you mean "plug"\?/,
    "constructor": /is no command. Choose from: plug, swipe/,
    "plug 7": /no simulated outlet 7. It has: 1\./,
    "plug contract": /a contract needs ISO 15118/,
    "unplug": /no car is plugged in at outlet 1/,
    "unplug now": /write: unplug \[OUTLET\]/,
    "fault 1 insulaton": /Did you mean "insulation"/,
    [`swipe ${"A".repeat(21)}`]: /1 to 20 characters/,
    "offline": /has no backend/,
    "help": /^plug \[OUTLET\][^]*^quit /m,
    "quit": /^\(quit\)$/,
  };
  for (const [line, reply] of Object.entries(replies)) assert.match(await type(line), reply);
  assert.deepEqual([station.bay.plugged, station.bay.faults.size], [false, 0]);
});

Deno.test("typed commands bill a real backend, offline cuts its link, and stdout stays JSON", async () => {
  await using csms = await startStrictCsms();
  const child = spawnDenali(["sil", "--json", "--csms", csms.url]);
  const [output, writer] = [child.output(), child.stdin.getWriter()];
  const type = (text: string) => writer.write(new TextEncoder().encode(text));
  try {
    await csms.received("StatusNotification", 60_000);
    await type("help\nplug\r\nswipe 1 CARD7\n");
    assert.equal((await csms.received("StartTransaction", 30_000)).idTag, "CARD7");
    await type("offline\nunplug\n");
    await new Promise((resolve) => setTimeout(resolve, 1200));
    assert.deepEqual(csms.payloads("StopTransaction"), []);
    await type("online\n");
    await csms.received("StopTransaction", 30_000);
  } finally {
    await type("quit");
    await writer.close();
  }
  const { code, stdout, stderr } = await output;
  const lines = new TextDecoder().decode(stdout).trim().split("\n").map((line) => JSON.parse(line));
  const link = lines.filter((line) => line.impl === "main" && line.var === "is_connected").map(({ value }) => value);
  assert.deepEqual([code, csms.faults, link.slice(0, 4)], [0, [], [false, true, false, true]]);
  assert.match(new TextDecoder().decode(stderr), /^swipe \[OUTLET\]/m);
});

Deno.test("a closed stdin does not end a live run", async () => {
  const { code, stdout } = await denali(["sil", "--live", "--car", "sleep 1;pause;sleep 0.3;unplug"]);
  assert.deepEqual([code, /Car plugged in/.test(stdout)], [0, true]);
});

Deno.test("a scenario's calls are sent by the built-in backend, and the timeline shows them with their answers", async () => {
  using scenario = temporaryFile(`timeline:
  - { at: 0, call: ChangeConfiguration, with: { key: HeartbeatInterval, value: 60 } }
  - { at: 5, call: RemoteStartTransaction, with: { idTag: FAR, connectorId: 1 } }
  - { at: 6, car: "iec_wait_pwr_ready; draw_power_regulated 16,3; sleep 60; unplug" }
  - { at: 30, call: RemoteStopTransaction, with: { transactionId: 1 } }
  - { at: 80, call: Reset, with: { type: Soft } }
  - { at: 100, backend: offline, call: ClearCache }
`);
  const { code, stdout, stderr } = await denali(["sil", "--scenario", scenario.path]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /backend +ChangeConfiguration {"key":"HeartbeatInterval","value":"60"}/);
  assert.equal(stdout.match(/backend +\w+ answered {"status":"Accepted"}/g)?.length, 4);
  assert.match(stdout, /ended by Remote/);
  assert.match(stdout, /ClearCache failed: Offline/);
});

Deno.test("a call that is wrong is refused with its file and line", async () => {
  await using station = await wholeStation();
  const { site } = station.simulation.world;
  const faults = {
    "call: Rest": /s\.yaml:3: [^]*"Reset"/,
    "call: Reset": /s\.yaml:2: [^]*"type"/,
    "call: Reset\n    with:\n      type: soft": /s\.yaml:5: [^]*"Soft"/,
    "call: UnlockConnector\n    with:\n      connectorID: 1": /s\.yaml:5: [^]*"connectorId"/,
    "call: GetDiagnostics\n    with:\n      location: ftp://host/\n      stopTime: noon": /s\.yaml:6: /,
    "call: ClearCache\n    command: pause_charging": /s\.yaml:3: [^]*a step of its own/,
  };
  for (const [step, fault] of Object.entries(faults)) {
    assert.throws(() => parseScenario(`timeline:\n  - at: 1\n    ${step}\n`, "s.yaml", site), fault);
  }
  assert.throws(() => parseScenario("timeline: [{ at: 1, call: ClearCache }]", "s.yaml", site, true), /built-in/);
});

Deno.test("every call of a backend has a schema, and a DataTransfer's data may be written as YAML", () => {
  for (const repertoire of Object.values(REPERTOIRES)) {
    for (const action of repertoire.actions) {
      assert.ok(!payloadSchema(repertoire, action).safeParse({ stray: 1 }).success, action);
    }
  }
  assert.deepEqual(payloadSchema(REPERTOIRES["ocpp1.6"], "DataTransfer").parse({ vendorId: "v", data: { a: 1 } }), {
    vendorId: "v",
    data: '{"a":1}',
  });
});
