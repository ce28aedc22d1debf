import assert from "node:assert/strict";
import { MATCH_LENGTH, MATCHING } from "../../src/slac/homeplug/messages.ts";
import { networkKey } from "../../src/slac/homeplug/network_key.ts";
import { REQUEST_RATE } from "../../src/slac/modem/modem.ts";
import { gaps, oneOutlet, type Outlet } from "./bench.ts";

const runId = "0123456789abcdef";

/** A car's frames, sent by hand. */
function script(outlet: Outlet, car = outlet.macs.car) {
  const profile = (attenuationDb: number[]) =>
    outlet.inject("charger", { name: "CM_ATTEN_PROFILE.IND", car, attenuationDb }, "00:B0:52:00:00:09");
  const steps = {
    ask: (changes = {}) => outlet.inject("charger", { name: "CM_SLAC_PARM.REQ", ...MATCHING, runId, ...changes }, car),
    announce(sounds = 10, changes = {}) {
      const terms = { sounds, timeout100Ms: 6, responseType: 1, forwardTo: car, runId, ...changes };
      outlet.inject("charger", { name: "CM_START_ATTEN_CHAR.IND", ...MATCHING, ...terms }, car);
    },
    profile,
    sound: (...levelsDb: number[]) => levelsDb.forEach((levelDb) => profile(new Array(58).fill(levelDb))),
    confirm: () => outlet.inject("charger", { name: "CM_ATTEN_CHAR.RSP", ...MATCHING, car, runId, result: 0 }, car),
    choose(changes = {}) {
      const pairing = { length: MATCH_LENGTH.request, car, charger: outlet.macs.charger, runId, ...changes };
      outlet.inject("charger", { name: "CM_SLAC_MATCH.REQ", ...MATCHING, ...pairing }, car);
    },
    upToChoice(levelDb = 20) {
      steps.ask();
      steps.announce(1);
      steps.sound(levelDb);
      steps.confirm();
    },
  };
  return steps;
}

async function pluggedIn(settings = {}) {
  const { bench, outlet } = await oneOutlet(settings);
  await outlet.plugIn();
  const count = (name: Parameters<Outlet["sent"]>[1]) => outlet.sent("charger", name).length;
  return { bench, outlet, car: script(outlet), count, state: () => outlet.seen("charger", "state").at(-1) };
}

Deno.test("case 9: a request at the very moment that enter_bcd answers is heard, also right after a reset", async () => {
  const { bench, outlet } = await oneOutlet({ do_chip_reset: true });
  outlet.charger.reset({ enable: false });
  await outlet.plugIn();
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.matched);
  assert.equal(outlet.sent("car", "CM_SLAC_PARM.REQ").length, 1);
});

Deno.test("case 10: a car may take 30 s to begin, also after a failed run", async () => {
  const { bench, outlet, car } = await pluggedIn();
  await bench.advance(30_000);
  car.ask();
  await bench.advance(31_000);
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.matched);
  assert.equal(outlet.errorRoutines, 0);
});

Deno.test("case 11: a car that starts over is answered, at whatever point its run broke off", async () => {
  const { bench, outlet, car, count } = await pluggedIn({ link_status_detection: true });
  const breaks = [
    () => {},
    () => bench.advance(500),
    car.announce,
    car.upToChoice,
    () => [car.upToChoice(), car.choose()],
  ];
  for (const breakOff of breaks) {
    car.ask();
    await breakOff();
    const before = count("CM_SLAC_PARM.CNF");
    car.ask();
    assert.equal(count("CM_SLAC_PARM.CNF"), before + 1);
  }
  await outlet.match();
  assert.equal(new Set(outlet.sent("charger", "CM_SLAC_MATCH.CNF").map(({ nmk }) => nmk)).size, 2);
  assert.equal(outlet.errorRoutines, 0);
});

Deno.test("without reset_instead_of_fail, a failed run stays failed until the error routine", async () => {
  const { bench, outlet, car, count } = await pluggedIn({ reset_instead_of_fail: false });
  car.ask();
  await bench.advance(399);
  assert.equal(outlet.errorRoutines, 0);
  await bench.advance(1);
  car.ask();
  assert.deepEqual([outlet.errorRoutines, count("CM_SLAC_PARM.CNF")], [1, 1]);
  await outlet.charger.leave_bcd();
  await outlet.match();
});

Deno.test("case 12: a run id of text, or of zeros, is echoed whole", async () => {
  for (const runId of [new TextEncoder().encode("TESLA EV").toHex(), "00".repeat(8)]) {
    const { outlet, car } = await pluggedIn();
    car.ask({ runId });
    car.announce(1, { runId });
    car.sound(20);
    car.choose({ runId });
    const echoes = outlet.frames.flatMap(({ message }) => "runId" in message ? [message.runId] : []);
    assert.deepEqual(echoes, [runId, runId, runId]);
  }
});

Deno.test("a silent car gets one error routine after 40 s, and another only if the pilot has been through it", async () => {
  const { bench, outlet } = await pluggedIn();
  for (const before of [0, 1]) {
    await bench.advance(39_999);
    assert.equal(outlet.errorRoutines, before);
    await bench.advance(1);
    assert.equal(outlet.errorRoutines, before + 1);
    await bench.advance(3600_000);
    await outlet.charger.leave_bcd();
    await outlet.plugIn();
  }
  assert.equal(outlet.errorRoutines, 2);
});

Deno.test("without ac_mode_five_percent the pilot is left alone", async () => {
  const { bench, outlet } = await pluggedIn({ ac_mode_five_percent: false });
  await bench.advance(120_000);
  assert.equal(outlet.errorRoutines, 0);
});

Deno.test("a car that asks without end, and never sounds, still gets the error routine", async () => {
  const { bench, outlet, car } = await pluggedIn({ slac_init_timeout_ms: 10_000 });
  for (let requests = 0; requests < 110; requests++) {
    car.ask();
    await bench.advance(200);
  }
  assert.equal(outlet.errorRoutines, 1);
});

Deno.test("attenuation is averaged for each group, with the offset, and empty profiles do not count", async () => {
  const { outlet, car } = await pluggedIn({ sounding_attenuation_adjustment: -5 });
  const ramp = (fromDb: number) => Array.from({ length: 58 }, (_, group) => fromDb + group);
  car.ask();
  car.announce(3);
  [ramp(0), [], ramp(1), ramp(7)].forEach(car.profile);
  const [{ sounds, attenuationDb }] = outlet.sent("charger", "CM_ATTEN_CHAR.IND");
  assert.deepEqual([sounds, attenuationDb], [3, ramp(-2).map((db) => Math.max(db, 0))]);
});

Deno.test("missing sounds are not waited for beyond 600 ms, and the result is sent three times in all", async () => {
  const { bench, outlet, car, state } = await pluggedIn();
  car.ask();
  car.announce();
  const announcedAtMs = bench.time.now();
  await bench.advance(100);
  car.announce();
  car.sound(20, 30);
  await bench.advance(2000);
  const reports = outlet.sent("charger", "CM_ATTEN_CHAR.IND");
  assert.deepEqual([reports[0].atMs - announcedAtMs, ...gaps(reports)], [600, 200, 200]);
  assert.deepEqual([reports[0].sounds, reports[0].attenuationDb[0], state()], [2, 25, "UNMATCHED"]);
});

Deno.test("number_of_sounds is asked for, with time enough for them", async () => {
  const { outlet } = await oneOutlet({ number_of_sounds: 20 });
  await outlet.match();
  const [{ sounds, timeout100Ms }] = outlet.sent("charger", "CM_SLAC_PARM.CNF");
  assert.deepEqual([sounds, timeout100Ms, outlet.sent("charger", "CM_ATTEN_CHAR.IND")[0].sounds], [20, 11, 20]);
});

Deno.test("a car has 10 s to choose, and validation by toggling is declined meanwhile", async () => {
  for (const [waitMs, confirmations] of [[9999, 1], [10_000, 0]]) {
    const { bench, outlet, car, count } = await pluggedIn();
    car.upToChoice();
    outlet.inject("charger", { name: "CM_VALIDATE.REQ", signalType: 0, timer: 0, result: 1 });
    assert.equal(outlet.sent("charger", "CM_VALIDATE.CNF")[0].result, 3);
    await bench.advance(waitMs);
    car.choose();
    assert.equal(count("CM_SLAC_MATCH.CNF"), confirmations);
  }
});

Deno.test("the key is not handed to a car that has not sounded, or whose request is wrong", async () => {
  const { car, count } = await pluggedIn();
  car.ask({ securityType: 1 });
  assert.equal(count("CM_SLAC_PARM.CNF"), 0);
  car.ask();
  car.choose();
  car.upToChoice();
  const other = "02:00:00:00:00:99";
  [{ runId: "ff".repeat(8) }, { charger: other }, { car: other }, { length: 0 }, { applicationType: 1 }].forEach(
    car.choose,
  );
  assert.equal(count("CM_SLAC_MATCH.CNF"), 0);
  car.choose();
  assert.equal(count("CM_SLAC_MATCH.CNF"), 1);
});

Deno.test("a faint car is not matched while a much nearer one is heard", async () => {
  const { bench, outlet, car } = await pluggedIn();
  const neighbour = script(outlet, "02:00:00:00:00:99");
  neighbour.upToChoice(38);
  car.upToChoice(20);
  neighbour.choose();
  car.choose();
  await bench.advance(0);
  assert.deepEqual(outlet.sent("charger", "CM_SLAC_MATCH.CNF").map(({ to }) => to), [outlet.macs.car]);
  assert.deepEqual(outlet.seen("charger", "ev_mac_address"), [outlet.macs.car]);
});

Deno.test("a flood of cars is answered only up to a bound, and the real car matches after it", async () => {
  const { outlet, count } = await pluggedIn();
  for (let car = 10; car < 99; car++) script(outlet, `02:00:00:00:99:${car}`).ask();
  assert.equal(count("CM_SLAC_PARM.CNF"), 16);
  await outlet.match();
});

Deno.test("no frame ends a link that is known to work, or draws out its key", async () => {
  const { bench, outlet, car, count, state } = await pluggedIn({ link_status_detection: true });
  car.upToChoice();
  car.choose();
  const [{ nid, nmk }] = outlet.sent("charger", "CM_SLAC_MATCH.CNF");
  const fixed = { keyType: 1, protocol: 4, coordinatorCapability: 0, keySelect: 1 };
  outlet.tellModem("car", { name: "CM_SET_KEY.REQ", ...fixed, nid, nmk });
  await bench.until(() => state() === "MATCHED");
  car.choose();
  car.ask();
  script(outlet, "02:00:00:00:00:99").ask();
  assert.deepEqual([count("CM_SLAC_MATCH.CNF"), count("CM_SLAC_PARM.CNF"), state()], [1, 1, "MATCHED"]);
});

Deno.test("every match has a new key, whose id is derived from it", async () => {
  const { bench, outlet } = await oneOutlet();
  const { charger } = outlet;
  for (
    const end of [
      charger.leave_bcd,
      charger.dlink_terminate,
      charger.dlink_error,
      () => charger.reset({ enable: true }),
    ]
  ) {
    await outlet.match();
    assert.ok(outlet.cable.joined);
    await end();
    await bench.advance(10);
    assert.deepEqual([outlet.cable.joined, outlet.seen("charger", "dlink_ready").at(-1)], [false, false]);
    await outlet.car.reset();
  }
  const keys = outlet.sent("charger", "CM_SLAC_MATCH.CNF").map(({ nmk, nid }) => ({ nmk, nid }));
  assert.equal(new Set(keys.map(({ nmk }) => nmk)).size, 4);
  for (const key of keys) assert.deepEqual(key, networkKey(Uint8Array.fromHex(key.nmk)));
  assert.equal(outlet.errorRoutines, 1);
});

Deno.test("a car is answered only between enter_bcd and leave_bcd, and not after a reset with enable off", async () => {
  const { bench, outlet } = await oneOutlet();
  const { charger } = outlet;
  const answeredAfter = async (command: Promise<void>) => {
    await bench.time.resolve(command);
    const before = outlet.frames.length;
    script(outlet).ask();
    return outlet.frames.length > before;
  };
  assert.equal(await answeredAfter(charger.reset({ enable: true })), false);
  assert.equal(await answeredAfter(charger.enter_bcd()), true);
  assert.equal(await answeredAfter(charger.reset({ enable: false })), false);
  assert.equal(await answeredAfter(charger.dlink_terminate()), false);
  assert.equal(await answeredAfter(charger.reset({ enable: true })), true);
  assert.equal(await answeredAfter(charger.leave_bcd()), false);
});

Deno.test("after dlink_terminate a finished car is left in peace, and may match again hours later", async () => {
  const { bench, outlet, car } = await pluggedIn({ reset_instead_of_fail: false });
  await outlet.match();
  await Promise.all([outlet.charger.dlink_terminate(), outlet.car.reset()]);
  car.ask();
  await bench.advance(3 * 3600_000);
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.matched);
  assert.equal(outlet.errorRoutines, 0);
});

Deno.test("the car's address is published when the settings say", async () => {
  for (const [first, match] of [[true, false], [false, true], [false, false]]) {
    const { bench, outlet, car } = await pluggedIn({
      publish_mac_on_first_parm_req: first,
      publish_mac_on_match_cnf: match,
    });
    car.ask();
    car.upToChoice();
    await bench.advance(0);
    assert.equal(outlet.seen("charger", "ev_mac_address").length, +first);
    car.choose();
    await bench.advance(0);
    assert.equal(outlet.seen("charger", "ev_mac_address").length, +first + +match);
  }
});

Deno.test("a flood of requests gets few answers, and the car on the cable is matched all the same", async () => {
  const { outlet, count } = await pluggedIn();
  const flooder = script(outlet, "02:00:00:00:66:66");
  for (let request = 0; request < 300; request++) flooder.ask();
  assert.equal(count("CM_SLAC_PARM.CNF"), REQUEST_RATE.each.atOnce);
  await outlet.match();
});
