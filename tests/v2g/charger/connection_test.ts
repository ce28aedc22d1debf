import assert from "node:assert/strict";
import * as fc from "fast-check";
import { ALL_NODES } from "../../../src/contracts/ports/ip.ts";
import { encode } from "../../../src/exi/mod.ts";
import { UNAWAITED_RATE } from "../../../src/v2g/charger/connection.ts";
import { CONNECTION_RATE } from "../../../src/v2g/charger/server.ts";
import { SDP_PORT } from "../../../src/v2g/sdp.ts";
import { frame, PayloadType } from "../../../src/v2g/v2gtp.ts";
import { REQUEST_NAMES } from "./requests.ts";
import { DC_STEPS, discover, PROTOCOLS, type ScriptedCar } from "./scripted_car.ts";
import { AC, testStand } from "./test_stand.ts";

const demand = (car: ScriptedCar) => frame(PayloadType.exi, car.encode("CurrentDemand"));
const times = (count: number, bytes: Uint8Array) => Uint8Array.from(Array(count).fill([...bytes]).flat());
const POWER_OFF = ["current_demand_finished", "dc_open_contactor"];

Deno.test("an SDP request for TLS gets the plain answer", async () => {
  const { rig, carIp } = await testStand();
  const [{ address, port, ...options }] = await discover(rig, carIp, { tls: true });
  assert.deepEqual(options, { tls: false, transport: "tcp" });
  assert.ok(address[0] === 0xfe && port >= 49152);
});

Deno.test("SDP is not answered when it is switched off, nor when it is malformed", async () => {
  const off = await testStand({ config: { enable_sdp_server: false } });
  assert.deepEqual(await discover(off.rig, off.carIp), []);
  const { rig, carIp } = await testStand();
  const answers: Uint8Array[] = [];
  const socket = await carIp.udp(0, (datagram) => answers.push(datagram));
  for (const datagram of [new Uint8Array(), new Uint8Array(10), frame(PayloadType.sdpRequest, Uint8Array.of(7, 7))]) {
    socket.send(datagram, { address: ALL_NODES, port: SDP_PORT });
  }
  await rig.advance(100);
  assert.deepEqual(answers, []);
});

Deno.test("a flood of SDP gets few answers, and shuts no car out", async () => {
  const { rig, carIp, carAt, seen } = await testStand();
  assert.equal((await discover(rig, carIp, { count: 2000 })).length, 10);
  await carAt("CurrentDemand");
  assert.equal(seen("current_demand_started").length, 1);
});

Deno.test("a flood of SDP from many ports gets a hundred answers a second", async () => {
  const { rig, carIp } = await testStand();
  let answers = 0;
  for (let sender = 0; sender < 300; sender++) {
    const socket = await carIp.udp(0, () => answers++);
    socket.send(frame(PayloadType.sdpRequest, Uint8Array.of(0x10, 0)), { address: ALL_NODES, port: SDP_PORT });
  }
  await rig.advance(1100);
  assert.deepEqual([answers, (await discover(rig, carIp)).length], [100, 1]);
});

Deno.test("case 16: without an address there is a communication fault, until the address appears", async () => {
  let usable = false;
  const { rig, carAt, seen } = await testStand({
    tamper: (ip) => ({
      ...ip,
      address: () => usable ? ip.address() : undefined,
      listen: (accept) => usable ? ip.listen(accept) : Promise.reject(new Error("plc0 has no link-local address.")),
    }),
  });
  const faults = () => rig.errors.map(({ type, state }) => `${type} ${state}`);
  await rig.advance(30_000);
  assert.deepEqual(faults(), ["generic/CommunicationFault Active"]);
  assert.match(rig.errors[0].message, /plc0 has no link-local address/);
  usable = true;
  await rig.advance(1000);
  assert.deepEqual(faults().slice(1), ["generic/CommunicationFault ClearedByModule"]);
  await carAt("CurrentDemand");
  assert.equal(seen("current_demand_started").length, 1);
});

Deno.test("case 15: when the link goes the session ends at once, and the next car is served", async () => {
  const { rig, carAt, carIp, outlet, signals, seen } = await testStand();
  const [charger] = await discover(rig, carIp);
  const car = await carAt("CurrentDemand");
  await outlet.dlink_ready({ value: false });
  await rig.advance(2);
  assert.deepEqual([signals().slice(-2), car.inbox, car.endedAtMs], [POWER_OFF, [], rig.time.now()]);

  car.endedAtMs = undefined;
  await car.connect(charger);
  assert.deepEqual(await discover(rig, carIp), []);
  assert.ok(car.endedAtMs, "a connection without a link is turned away");
  await outlet.dlink_ready({ value: true });
  await carAt("CurrentDemand");
  assert.equal(seen("current_demand_started").length, 2);
});

Deno.test("case 19: after the last response the charger waits 2 s, half-closes, and waits 3 s for the FIN", async () => {
  const { rig, carAt, seen } = await testStand();
  const car = await carAt("SessionStop");
  const answeredAtMs = rig.time.now();
  car.stream.write(demand(car));
  await rig.until(() => seen("dlink_terminate").length > 0);
  assert.deepEqual([car.endedAtMs! - answeredAtMs, rig.time.now() - answeredAtMs, car.inbox], [2000, 4998, []]);
});

Deno.test("a car may connect again while its last connection is still closing", async () => {
  const { carAt, signals } = await testStand();
  await carAt("SessionStop");
  await carAt("Authorization");
  assert.deepEqual(signals().slice(-2), ["dlink_terminate", "require_auth_eim"]);
});

Deno.test("silence ends a charge after 60 s, and a connection without a session after 18 s", async () => {
  for (const [step, limitMs] of [["CurrentDemand", 60_000], ["Handshake", 18_000]] as const) {
    const { rig, carAt, signals } = await testStand();
    const car = await carAt(step);
    await rig.advance(limitMs - 100);
    assert.equal(car.endedAtMs, undefined);
    await rig.advance(200);
    assert.deepEqual(signals().slice(-3), [...step === "Handshake" ? [] : POWER_OFF, "dlink_error"]);
  }
});

for (const protocol of PROTOCOLS) {
  Deno.test(`${protocol}: a DC car that is silent for 2 s has no current until it asks again`, async () => {
    const { rig, carAt } = await testStand();
    const car = await carAt("CurrentDemand", protocol);
    const amps = () =>
      (rig.traffic.findLast(({ name }) => name.endsWith("dc_ev_target_voltage_current"))!.value as Record<
        string,
        number
      >)
        .dc_ev_target_current;
    const askedA = amps();
    await rig.advance(1900);
    assert.ok(askedA > 0 && amps() === askedA);
    await rig.advance(200);
    assert.equal(amps(), 0);
    await car.ask("CurrentDemand");
    assert.equal(amps(), askedA);
  });
}

const response = ({ sessionId }: ScriptedCar) =>
  encode("iso2", {
    V2G_Message: { Header: { SessionID: sessionId }, Body: { SessionStopRes: { ResponseCode: "OK" } } },
  });

const ABUSES: [string, (car: ScriptedCar) => Uint8Array, number][] = [
  ["garbage", () => new TextEncoder().encode("GET / HTTP/1.1\r\n"), 10],
  ["a huge length", () => Uint8Array.of(1, 0xfe, 0x80, 1, 0xff, 0xff, 0xff, 0xff), 10],
  ["an empty payload", () => frame(PayloadType.exi, new Uint8Array()), 10],
  ["a payload that is not EXI", () => frame(PayloadType.exi, new Uint8Array(40).fill(0xff)), 10],
  ["a response", (car) => frame(PayloadType.exi, response(car)), 10],
  ["a flood of requests", (car) => times(500, demand(car)), 10],
  ["half a message", (car) => demand(car).subarray(0, 15), 60_010],
  ["only packets of a foreign type", () => frame(0xa000, Uint8Array.of(1)), 60_010],
];

for (const [what, bytes, withinMs] of ABUSES) {
  Deno.test(`a car that sends ${what} loses its power and its session, and the next car charges`, async () => {
    const { rig, carAt, signals } = await testStand();
    const car = await carAt("CurrentDemand");
    car.stream.write(bytes(car));
    await rig.advance(withinMs);
    assert.deepEqual(signals().slice(-3), [...POWER_OFF, "dlink_error"]);
    assert.ok(car.endedAtMs);
    await carAt("CurrentDemand");
    assert.equal(signals().at(-1), "current_demand_started");
  });
}

Deno.test("a car may ask as fast as it is answered, but not keep sending ahead", async () => {
  const { rig, carAt } = await testStand();
  const car = await carAt("CurrentDemand");
  const answersTo = async (reads: number, bytes: Uint8Array) => {
    for (let read = 0; read < reads; read++) car.stream.write(bytes);
    await rig.advance(10);
    return car.inbox.splice(0).length;
  };
  assert.deepEqual([await answersTo(200, demand(car)), car.endedAtMs], [200, undefined]);
  assert.equal(await answersTo(20, times(9, demand(car))), 5 + UNAWAITED_RATE.atOnce);
  assert.ok(car.endedAtMs);
});

Deno.test("a flood of connections is turned away, and a car is served after it", async () => {
  const { rig, carAt, carIp } = await testStand();
  const [charger] = await discover(rig, carIp);
  for (let count = 0; count < CONNECTION_RATE.atOnce + 1; count++) carIp.connect(charger);
  await rig.advance(200);
  assert.equal(rig.logs.at(-1)?.message, "A connection was turned away: more than 10 come a second.");
  await carAt("CurrentDemand");
});

Deno.test("requests are answered however TCP cuts or joins them, and foreign packets between them are skipped", async () => {
  const { rig, carAt } = await testStand();
  const car = await carAt("CurrentDemand");
  for (const byte of demand(car)) car.stream.write(Uint8Array.of(byte));
  car.stream.write(Uint8Array.of(...demand(car), ...frame(0xa000, Uint8Array.of(1)), ...demand(car)));
  await rig.advance(10);
  assert.deepEqual(car.inbox.map((payload) => car.read(payload).CurrentDemandRes?.ResponseCode), ["OK", "OK", "OK"]);
});

Deno.test("a request sent ahead of the awaited PowerDeliveryRes ends the session with the contactor open", async () => {
  const { rig, carAt, signals, grants } = await testStand(AC);
  grants.contactor = false;
  const car = await carAt("ChargeParameterDiscovery");
  for (const name of ["PowerDelivery", "ChargingStatus"] as const) {
    car.stream.write(frame(PayloadType.exi, car.encode(name)));
  }
  await rig.advance(10);
  assert.deepEqual(signals().slice(-3), ["ac_close_contactor", "ac_open_contactor", "dlink_error"]);
});

Deno.test("a second connection is turned away, and the charge goes on", async () => {
  const { rig, carAt, plugIn, signals } = await testStand();
  const car = await carAt("CurrentDemand");
  const intruder = await plugIn();
  intruder.stream.write(demand(car));
  await rig.advance(10);
  assert.ok(intruder.endedAtMs);
  assert.deepEqual([intruder.inbox, await car.code("CurrentDemand"), signals().at(-1)], [
    [],
    "OK",
    "current_demand_started",
  ]);
});

Deno.test("a connection that has said nothing makes way for a car", async () => {
  const { carAt, plugIn, seen } = await testStand();
  const silent = await plugIn();
  await carAt("CurrentDemand");
  assert.ok(silent.endedAtMs);
  assert.deepEqual(seen("dlink_error"), []);
});

Deno.test("whatever bits of a request flip, at any step, the answer is valid and the session ends cleanly", async () => {
  const { rig, carAt, signals } = await testStand({ debug: true });
  const flips = fc.array(fc.nat(), { minLength: 1, maxLength: 3 });
  const [protocols, steps, names] = [
    fc.constantFrom(...PROTOCOLS),
    fc.nat(DC_STEPS.length - 2),
    fc.constantFrom(...REQUEST_NAMES),
  ];
  const property = fc.asyncProperty(
    protocols,
    steps,
    fc.option(names, { freq: 2 }),
    flips,
    async (protocol, step, name, bits) => {
      rig.traffic.length = 0;
      const car = await carAt(DC_STEPS[step], protocol);
      const next = DC_STEPS[step + 1];
      const payload = car.encode(name ?? (next === "Stop" || next === "Handshake" ? "CurrentDemand" : next));
      // Counted from the end, so that most flips spare the session id and reach the logic.
      for (const bit of bits) {
        payload[payload.length - 1 - (bit >> 3) % Math.max(4, payload.length - 11)] ^= 1 <<
          bit % 8;
      }
      car.stream.write(frame(PayloadType.exi, payload));
      await rig.advance(10);
      car.inbox.forEach((answer) => car.read(answer));
      await car.hangUp();
      assert.deepEqual(rig.logs.filter(({ level }) => level === "error"), []);
      assert.equal(signals().filter((signal) => signal.startsWith("dlink_")).length, 1);
      if (signals().includes("start_cable_check")) assert.equal(signals().at(-2), "dc_open_contactor");
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
