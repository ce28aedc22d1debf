import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import { filesBeside } from "../../src/cli/station/config.ts";
import { BUILT_IN } from "../../src/remote/external/built_in_interfaces.ts";
import { loadExternalModule } from "../../src/remote/external/manifest_file.ts";
import { planStation } from "../../src/runtime/config/plan.ts";
import { CommandError } from "../../src/runtime/interface.ts";
import { AC, type Changes, CHARGE_AC, configOf, merged } from "../support/simulated_station.ts";
import { Wired } from "./wired.ts";

const EXAMPLE = filesBeside(fileURLToPath(new URL("../../examples/python_module/station.yaml", import.meta.url)));

/** The example's files, with `texts` laid over them. */
function load(texts: Record<string, string> = {}, path = "manifest.yaml") {
  return loadExternalModule(path, {
    resolve: (path) => path,
    exists: (path) => path in texts || EXAMPLE.exists(path),
    readText: (path) => texts[path] ?? EXAMPLE.readText(path),
  });
}

const MONITOR: Changes = {
  monitor: { module: "manifest.yaml", connections: { evse: "outlet.evse" } },
  outlet: { connections: { ac_rcd: "monitor.rcd" } },
};

async function station(changes = MONITOR, texts: Record<string, string> = {}) {
  const entries = merged(AC, changes, {
    auth: null,
    outlet: { config: { disable_authentication: true } },
    car: { config: { auto_exec: true, auto_exec_commands: `${CHARGE_AC};sleep 36000` } },
  });
  const loader = (path: string) => Promise.resolve(load(texts, path));
  const { modules } = await planStation(configOf(entries), "station.yaml", CATALOGUE, loader);
  const wired = new Wired();
  const simulation = await wired.start(modules);
  const connect = (module_id: string, implementation_id: string) => {
    const { provides } = modules.find(({ id }) => id === module_id)!.definition;
    return simulation.station.connect({ module_id, implementation_id }, provides[implementation_id].interface);
  };
  return Object.assign(wired, { connect });
}

/** The other process. */
class Peer {
  alive = true;
  /** What it raises on each greeting. */
  errors: string[] = [];
  readonly calls: string[] = [];
  answer: (command: string) => object | undefined = (command) => ({ retval: command === "reset" || null });
  readonly #topic: string;

  constructor(private readonly wired: Wired, readonly id = "monitor") {
    this.#topic = `everest/modules/${id}`;
    const later = (action: () => void) => wired.time.after(1, () => this.alive && action());
    wired.broker.watch(
      `${this.#topic}/config`,
      () => later(() => this.errors.forEach((type) => this.error("RaiseError", type))),
    );
    wired.broker.watch(`${this.#topic}/impl/+/cmd/+`, ({ topic, payload }) =>
      later(() => {
        const [command, { id, origin, args }] = [topic.split("/").at(-1)!, JSON.parse(payload).data];
        this.calls.push(`${command} ${JSON.stringify(args)}`);
        const outcome = this.answer(command);
        const data = { type: "result", data: { id, ...outcome } };
        if (outcome) {
          wired.broker.publish(`${topic}/response/${origin}`, JSON.stringify({ msg_type: "CmdResult", data }));
        }
      }));
    const beat = () => {
      if (this.alive) this.say("heartbeat", "Heartbeat", "0");
      wired.time.after(1000, beat);
    };
    this.say("ready", "ModuleReady", true);
    wired.time.after(1000, beat);
  }

  say(topic: string, msg_type: string, data: unknown) {
    this.wired.broker.publish(`${this.#topic}/${topic}`, JSON.stringify({ msg_type, data }));
  }

  error(kind: string, type: string) {
    this.say(`impl/rcd/error/${type}`, kind, { type, severity: "High", message: "From outside." });
  }

  /** Gives every answer that comes. */
  async call(topic: string, args: object) {
    const before = this.wired.heard(`${topic}/response/${this.id}`).length;
    await this.wired.send(topic, { msg_type: "Cmd", data: { id: "7", origin: this.id, args } });
    return this.wired.heard(`${topic}/response/${this.id}`).slice(before).map((text) => JSON.parse(text).data.data);
  }
}

const flows = (wired: Wired) => wired.bay().flow.carPowerW > 0;

Deno.test("an outlet charges only while the module that guards it is there and sound", async () => {
  await using wired = await station();
  await wired.wait(20);
  assert.equal(flows(wired), false);
  const peer = new Peer(wired);
  const replug = async () => {
    await wired.send("everest_external/nodered/1/carsim/cmd/modify_charging_session", `unplug;sleep 6;${CHARGE_AC}`);
    await wired.until(() => flows(wired), 30);
  };
  await wired.until(() => flows(wired), 30);
  assert.deepEqual(wired.last("everest/modules/monitor/config").data.config_module, { trip_mA: 6 });

  for (
    const [spoil, mend, withinS, why] of [
      [() => peer.error("RaiseError", "ac_rcd/DC"), () => peer.error("ClearError", "ac_rcd/DC"), 0.1, /From outside/],
      [() => peer.alive = false, () => peer.alive = true, 3.6, /silent for 3.5 s/],
      [() => peer.say("ready", "ModuleReady", false), () => {}, 0.1, /left the broker/],
      [() => peer.say("ready", "ModuleReady", true), () => {}, 0.1, /connected anew/],
      [
        () => wired.broker.setReachable("station", false),
        () => wired.broker.setReachable("station", true),
        0.1,
        /broker is lost/,
      ],
      [() => peer.say("impl/rcd/var/rcd_current_mA", "Var", { data: "3" }), () => {}, 0.1, /expected number/],
      [() => peer.error("RaiseError", "ac_rcd/Misspelt"), () => {}, 0.1, /no such error/],
    ] as const
  ) {
    wired.errors.length = 0;
    spoil();
    await wired.until(() => !flows(wired), withinS);
    assert.match(wired.errors[0].message, why);
    mend();
    await replug();
  }
});

Deno.test("after an outage, the errors that a module raises again stand without a gap, and the others go", async () => {
  await using wired = await station();
  const peer = new Peer(wired);
  peer.errors = ["ac_rcd/DC", "ac_rcd/AC"];
  await wired.wait(10);
  wired.broker.setReachable("station", false);
  peer.errors = ["ac_rcd/AC", "ac_rcd/Selftest"];
  await wired.wait(10);
  wired.broker.setReachable("station", true);
  await wired.wait(20);
  assert.deepEqual(
    wired.connect("monitor", "rcd").errors.active().map(({ type }) => type),
    peer.errors,
  );
  assert.equal(wired.bay().totalsWh.carReceived, 0);
});

Deno.test("a call waits for a module that is starting, and fails on silence, failure or a wrong answer", async () => {
  await using wired = await station();
  const bench = wired.connect("monitor", "bench");
  const setLeak = () => wired.time.resolve(bench.set_leak({ leak: { current_mA: 3 } }), 60_000);
  const early = bench.set_leak({ leak: { current_mA: 1 } });
  await wired.wait(3);
  const peer = new Peer(wired);
  peer.answer = () => ({ retval: false });
  assert.equal(await wired.time.resolve(early), false);
  assert.ok(peer.calls.includes('set_leak {"leak":{"current_mA":1}}'));
  assert.throws(() => bench.set_leak({ leak: { current_mA: -1 } }), /must be >= 0/);

  const error = { __everest__error_type: "HandlerException", __everest__error_msg: "No bench." };
  for (
    const [outcome, why] of [[{ retval: 1 }, /must be boolean/], [{ error }, /No bench/], [
      undefined,
      /within 10 s/,
    ]] as const
  ) {
    peer.answer = () => outcome;
    await assert.rejects(setLeak(), (thrown) => thrown instanceof CommandError && why.test(thrown.message));
  }
  const many = Array.from({ length: 101 }, () => bench.set_leak({ leak: { current_mA: 3 } }).catch(String));
  assert.match(String(await wired.time.resolve(many[100])), /100 calls are unanswered/);
  peer.alive = false;
  await wired.wait(4);
  const sinceMs = wired.time.now();
  await assert.rejects(setLeak(), /out of reach/);
  assert.equal(wired.time.now(), sinceMs);
});

Deno.test("modules hear what they require once, and call it with checked arguments", async () => {
  const texts = {
    "second.yaml": "description: ''\nrequires: { evse: { interface: evse_manager }, bench: { interface: leak_bench } }",
  };
  await using wired = await station({
    second: { module: "second.yaml", connections: { evse: "outlet.evse", bench: "monitor.bench" } },
    ...MONITOR,
  }, texts);
  const [peer, second] = [new Peer(wired), new Peer(wired, "second")];
  const evse = "everest/modules/outlet/impl/evse";
  await wired.until(() => flows(wired));
  await wired.wait(1);
  assert.equal(wired.last(`${evse}/var/hw_capabilities`).data.data.max_current_A_import, 32);
  assert.equal(wired.heard(`${evse}/var/session_event`).filter((text) => text.includes('"ChargingStarted"')).length, 1);
  assert.equal(wired.last(`${evse}/error/evse_manager/Inoperative`).msg_type, "ClearError");

  const [refusal] = await peer.call(`${evse}/cmd/stop_transaction`, { request: { reason: "Whim" } });
  assert.equal(refusal.error.__everest__error_type, "SchemaValidationError");
  assert.deepEqual(await new Peer(wired, "stranger").call(`${evse}/cmd/pause_charging`, {}), []);
  assert.deepEqual(await second.call(`${evse}/cmd/pause_charging`, {}), [{ id: "7", origin: "outlet", retval: true }]);
  await wired.until(() => !flows(wired), 10);

  peer.calls.length = 0;
  const answers = await second.call("everest/modules/monitor/impl/bench/cmd/set_leak", { leak: { current_mA: 2 } });
  assert.deepEqual([answers.length, peer.calls.length], [1, 1]);
});

Deno.test("a module that asks for all errors hears those that are active, and each clear", async () => {
  await using wired = await station({ far: { module: "far.yaml" } }, {
    "far.yaml": "description: ''\nenable_global_errors: true",
  });
  const topic = "everest/modules/board/impl/connector_lock/error/connector_lock/VendorError";
  const inject = (raise: boolean) =>
    wired.send("everest_external/nodered/1/carsim/error", { error_type: "lock_VendorError", raise });
  await inject(true);
  new Peer(wired, "far");
  await wired.wait(1);
  await inject(false);
  assert.deepEqual(wired.heard(topic).map((text) => JSON.parse(text).msg_type), [
    "RaiseError",
    "RaiseError",
    "ClearError",
  ]);
});

Deno.test("a board that comes back is told the levels that it should be at", async () => {
  const texts = { "board.yaml": "description: ''\nprovides: { main: { interface: evse_board_support } }" };
  await using wired = await station({ far: { module: "board.yaml" } }, texts);
  const board = wired.connect("far", "main");
  await wired.wait(20);
  await wired.time.resolve(
    Promise.all([board.enable({ value: true }), board.pwm_on({ value: 50 }), board.cp_state_F({})]),
  );
  const peer = new Peer(wired, "far");
  await wired.wait(5);
  assert.deepEqual([peer.calls, board.errors.active()], [['enable {"value":true}', "cp_state_F {}"], []]);
  peer.answer = () => undefined;
  board.cp_state_X1({});
  await wired.until(() => board.errors.isActive("evse_board_support/CommunicationFault", "ModuleUnreachable"), 11);
});

Deno.test("a mistake in a manifest, an interface, a type or an error names its file and line", () => {
  const edited = (path: string, from: string, to: string) => ({ [path]: EXAMPLE.readText(path).replace(from, to) });
  for (
    const [texts, problem] of [
      [
        edited("manifest.yaml", "interface: ac_rcd", "interface: ac_rdc"),
        /manifest.yaml:11: .*unknown interface[^]*"ac_rcd"/,
      ],
      [edited("manifest.yaml", "default: 6", "default: 0"), /manifest.yaml:7: .*too small/],
      [edited("manifest.yaml", "requires", "require"), /manifest.yaml:15: .*unknown key/],
      [edited("interfaces/leak_bench.yaml", "#/Leak", "#/Leek"), /leak_bench.yaml:8: .*no type[^]*"Leak"/],
      [edited("interfaces/leak_bench.yaml", "set_leak", "on"), /leak_bench.yaml:3: .*cannot be named/],
      [edited("interfaces/leak_bench.yaml", "errors/bench", "errors/bench#/Gone"), /leak_bench.yaml:13: .*there is no/],
      [edited("types/bench.yaml", "type: number", "type: float"), /bench.yaml:3: .*no JSON Schema/],
      [edited("types/bench.yaml", "minimum", "minimun"), /leak_bench.yaml:6: .*minimun/],
      [edited("errors/bench.yaml", "name:", "nmae:"), /errors\/bench.yaml:3: .*unknown key/],
    ] as const
  ) assert.throws(() => load(texts), problem);
});

Deno.test("every interface in contracts/ is listed in built_in.ts", async () => {
  const folder = new URL("../../src/contracts/", import.meta.url);
  for (const { name, isFile } of Deno.readDirSync(folder)) {
    const exported = isFile ? Object.values(await import(new URL(name, folder).href)) : [];
    for (const contract of exported as { name: string; commands?: object }[]) {
      if (contract.commands) assert.ok(BUILT_IN.get(contract.name) === contract, `${name} is not listed.`);
    }
  }
});
