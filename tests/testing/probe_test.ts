import assert from "node:assert/strict";
import { loadModule } from "../../src/cli/catalogue.ts";
import * as interfaces from "../../src/contracts/interfaces.ts";
import { command, defineInterface, defineModule, EvseManager, Kvs, many, one, optional, z } from "../../src/mod.ts";
import type { Interface } from "../../src/runtime/interface.ts";
import { sample, testModule, testStation } from "../../src/testing/mod.ts";
import { patternSample } from "../../src/testing/pattern_sample.ts";
import { temporaryFile } from "../support/cli.ts";

const Asker = defineInterface({
  name: "asker",
  commands: { ask: command({}, { result: z.string(), deadlineMs: 60_000 }), crash: command() },
  variables: { asked: z.int() },
});

const Relay = defineModule({
  name: "Relay",
  summary: "",
  provides: { main: Asker },
  requires: { store: one(Kvs), spare: optional(Kvs), outlets: many(EvseManager, 0) },
  start({ provides: { main }, requires: { store } }) {
    let asked = 0;
    main.serve({
      ask() {
        main.publish("asked", ++asked);
        return store.exists({ key: "k" }).then(String, ({ message }) => message);
      },
      crash: () => assert.fail("boom"),
    });
  },
});

Deno.test("every argument, result and variable of every interface has a sample", () => {
  const schemas = Object.values<Interface>(interfaces).flatMap(({ commands, variables }) => [
    ...Object.values(commands).flatMap(({ args, result }) => result instanceof z.ZodVoid ? [args] : [args, result]),
    ...Object.values(variables),
  ]);
  assert.ok(schemas.length > 300);
  for (const schema of schemas) assert.ok(schema.safeParse(sample(schema)).success);
});

Deno.test("a sample keeps what it is given, at any depth, and fills in only what is required", () => {
  const shape = z.discriminatedUnion("kind", [
    z.object({ kind: z.literal("dot") }),
    z.object({
      kind: z.literal("arc"),
      share: z.number().gt(0).lt(1),
      turns: z.int().min(3),
      tint: z.string().optional(),
    }),
  ]);
  const schema = z.object({ shapes: z.array(shape).min(1), id: z.string().regex(/^[A-F]{2}-\d+$/).min(6) });
  assert.deepEqual(sample(schema), { shapes: [{ kind: "dot" }], id: "AA-000" });
  assert.deepEqual(sample(schema, { shapes: [{ kind: "arc" }] }).shapes, [{ kind: "arc", share: 0.5, turns: 3 }]);
  assert.throws(() => sample(schema, { id: "nope" }), /does not make a valid value[^]*id/);
});

Deno.test("a text is made to fit its pattern", () => {
  for (const pattern of [/^(?:ab|c){2,}[^A-Z0-9]\.\w?$/, /^(?<x>\s\S)+?\\[\]-]$/, z.regexes.uuid4, z.regexes.ipv4]) {
    assert.match(patternSample(pattern.source), pattern);
  }
});

Deno.test("a probe answers and records, and takes other answers after the start", async () => {
  await using station = await testModule(Relay);
  const [store, relay] = [station.probe("store", Kvs), station.connect("main", Asker)];
  await station.start();
  assert.equal(await relay.ask(), "true");
  store.answer("exists", false);
  assert.equal(await relay.ask(), "false");
  store.answer("exists", ({ key }) => assert.fail(`no ${key}`));
  assert.match(await relay.ask(), /exists failed: no k/);
  store.answer("exists", () => new Promise(() => {}));
  assert.match(await relay.ask(), /gave no answer within 10 s/);
  assert.deepEqual([store.calls("exists"), relay.values("asked")], [Array(4).fill({ key: "k" }), [1, 2, 3, 4]]);
});

Deno.test("a strict probe fails the test for a command without an answer", async () => {
  await using station = await (await testModule(Relay, { strict: true })).start();
  station.probe("store", Kvs).answer("exists");
  assert.equal(await station.connect("main", Asker).ask(), "true");
  await using other = await (await testModule(Relay, { strict: true })).start();
  await assert.rejects(other.connect("main", Asker).ask(), /The probe store: exists was not expected/);
});

Deno.test("a module that throws, an answer that is not valid and a wait in vain each fail the test", async () => {
  await using thrower = await (await testModule(Relay)).start();
  await assert.rejects(thrower.connect("main", Asker).crash(), /module: .*boom/);
  await using liar = await (await testModule(Relay)).start();
  liar.probe("store", Kvs).answer("exists", "maybe" as never);
  await assert.rejects(liar.connect("main", Asker).ask(), /exists has no answer[^]*expected boolean/);
  await using idle = await (await testModule(Relay)).start();
  await assert.rejects(idle.until(() => false), /Not within 3600 s/);
});

Deno.test("a requirement gets as many probes as it is asked to, and a wrong name lists the right ones", async () => {
  await using station = await testModule(Relay, { probes: { spare: 0, outlets: 2 } });
  assert.deepEqual(station.probes(EvseManager).map(({ name }) => name), ["outlets[0]", "outlets[1]"]);
  assert.throws(() => station.probe("spare", Kvs), /There are: store \(kvs\), outlets\[0\]/);
  assert.throws(() => station.probe("store", Kvs).errors, /start the station/);
  await assert.rejects(station.wait(), /await its start/);
  await assert.rejects(testModule(Relay, { probes: { store: 0 } }), /"store" takes 1 to 1 probes/);
});

Deno.test("OCPP201 with no connection at all boots among probes, and acts on them", async () => {
  using config = temporaryFile(`
active_modules:
  ocpp:
    module: OCPP201
    config_module: { CentralSystemUrl: "ws://csms.invalid/cp1" }
    connections:
      system: [{ module_id: probe, implementation_id: computer }]
  probe: { module: ProbeModule }
`);
  await using station = await testStation(config.path);
  const outlet = station.probe("ocpp.evse_manager", EvseManager).answer("get_evse", { id: 1, connectors: [{ id: 1 }] });
  await station.start();
  await station.until(() => outlet.calls("external_ready_to_start_charging").length > 0);
  outlet.publish("session_event", { event: "Enabled" });
  await station.step({ call: "Reset", with: { type: "Immediate" } });
  await station.until(() => station.probe("computer", interfaces.System).calls("reset").length > 0);
});

Deno.test("an energy node runs with nothing above it, and passes the test's budget on", async () => {
  await using station = await testModule(await loadModule("EnergyNode"), { config: { fuse_limit_A: 32 } });
  await station.start();
  const outlet = station.probe("energy_consumer", interfaces.Energy);
  outlet.publish("energy_flow_request", { uuid: "outlet", node_type: "Evse" });
  await station.wait(1000);
  const budget = sample(interfaces.Energy.commands.enforce_limits.args, { value: { uuid: "outlet" } });
  await station.connect("energy_grid", interfaces.Energy).enforce_limits(budget);
  assert.deepEqual(outlet.calls("enforce_limits"), [budget]);
});

Deno.test("probes that take limits are mapped to outlets, as API demands", async () => {
  await using station = await testModule(await loadModule("API"), { probes: { evse_energy_sink: 2 } });
  await station.start();
  assert.equal(station.probes(interfaces.ExternalEnergyLimits).length, 2);
});

Deno.test("a wrong setting is refused by its name", async () => {
  const wrong = testModule(await loadModule("EnergyNode"), { config: { fuse_limit_A: "32" } });
  await assert.rejects(wrong, /settings of EnergyNode are not valid[^]*fuse_limit_A/);
});

Deno.test("EVerest's module for ISO 15118-20 runs among probes, as an EvseV2G", async () => {
  using config = temporaryFile(`
active_modules:
  v2g: { module: Evse15118D20, config_module: { tls_negotiation_strategy: ENFORCE_NO_TLS } }
`);
  await using station = await testStation(config.path);
  await station.start();
  const offered = station.connect("v2g.charger", interfaces.Iso15118Charger).values("supported_app_protocols_secc");
  assert.deepEqual(offered, [{ app_protocols: ["ISO15118D20"] }]);
});
