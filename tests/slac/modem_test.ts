import assert from "node:assert/strict";
import { type Bench, gaps, oneOutlet } from "./bench.ts";

const DETECT = { link_status_detection: true };
const faults = (bench: Bench) => bench.errors.map(({ type, state }) => `${type} ${state}`);
const [RAISED, CLEARED] = ["generic/CommunicationFault Active", "generic/CommunicationFault ClearedByModule"];

Deno.test("case 13: a key that a QCA7005 refuses after a match is set again, and never handed out before", async () => {
  const { bench, outlet } = await oneOutlet();
  await outlet.match();
  outlet.cable.modems.charger.keysToRefuse = 2;
  await Promise.all([outlet.charger.leave_bcd(), outlet.car.reset()]);
  await outlet.match();
  const keys = outlet.sent("charger", "CM_SET_KEY.REQ").map(({ nmk }) => nmk);
  assert.deepEqual([keys.length, new Set(keys).size, outlet.cable.joined, faults(bench)], [4, 2, true, []]);
});

Deno.test("case 13: result 0 is success from any modem but a Qualcomm, and each reset takes a new key", async () => {
  for (const maker of ["qualcomm", "lumissil", "other"] as const) {
    const { bench, outlet } = await oneOutlet({}, {}, ({ cable }) => cable.modems.charger.maker = maker);
    await outlet.charger.reset({ enable: false });
    await outlet.match();
    const keys = outlet.sent("charger", "CM_SET_KEY.REQ").map(({ nmk }) => nmk);
    assert.deepEqual([keys.length, new Set(keys).size, outlet.cable.joined, faults(bench)], [2, 2, true, []]);
  }
});

Deno.test("case 13: the third refusal is a fault, which keeps no outlet waiting and ends with the first success", async () => {
  const { bench, outlet } = await oneOutlet({}, {}, ({ cable }) => cable.modems.charger.keysToRefuse = 4);
  await outlet.plugIn();
  await bench.advance(9000);
  assert.deepEqual([outlet.sent("charger", "CM_SET_KEY.REQ").length, faults(bench)], [3, [RAISED]]);
  assert.equal(bench.errors[0].message, "The modem refuses its key, with result 0.");
  await bench.advance(12_000);
  assert.deepEqual(faults(bench), [RAISED, CLEARED]);
  assert.equal(bench.logs.filter(({ level }) => level === "error").length, 1);
  await outlet.match();
});

Deno.test("a modem that starts late is still recognised", async () => {
  const { bench, outlet } = await oneOutlet(DETECT, {}, ({ cable }) => cable.modems.charger.powered = false);
  await outlet.plugIn();
  assert.match(bench.errors[0].message, /does not answer CM_SET_KEY.REQ/);
  outlet.cable.modems.charger.powered = true;
  await bench.until(() => faults(bench).includes(CLEARED));
  await outlet.match();
  assert.ok(outlet.sent("charger", "VS_PL_LINK_STATUS.REQ").length > 0);
});

for (
  const [maker, reset, askLink] of [
    ["qualcomm", "VS_RS_DEV.REQ", "VS_PL_LINK_STATUS.REQ"],
    ["lumissil", "VS_0016E8_AC70.REQ", "VS_0016E8_AC9C.REQ"],
  ] as const
) {
  const bench = (settings: Record<string, unknown>) =>
    oneOutlet(settings, DETECT, ({ cable: { modems } }) => modems.charger.maker = modems.car.maker = maker);

  Deno.test(`a ${maker} modem is restarted after its new key, and awaited`, async () => {
    const { outlet } = await bench({ do_chip_reset: true, chip_reset_delay_ms: 150 });
    await outlet.match();
    assert.deepEqual(gaps([...outlet.sent("charger", "CM_SET_KEY.REQ"), ...outlet.sent("charger", reset)]), [151]);
    assert.equal(outlet.sent("car", "CM_SLAC_PARM.REQ").length, 1);
  });

  Deno.test(`case 14: a ${maker} modem's lost link is reported once, and polling stops`, async () => {
    const { bench: rig, outlet } = await bench(DETECT);
    await outlet.match();
    await rig.advance(5000);
    assert.ok(outlet.matched);
    outlet.cable.modems.car.powered = false;
    await rig.advance(1100);
    const polls = outlet.sent("charger", askLink).length;
    await rig.advance(600_000);
    assert.deepEqual([outlet.sent("charger", askLink).length, outlet.errorRoutines], [polls, 1]);
    assert.deepEqual(outlet.seen("charger", "dlink_ready"), [true, false]);
    assert.equal(rig.logs.filter(({ message }) => message.includes("link to the car is lost")).length, 1);
    // The car's own modem has stopped answering, which is a loss too.
    assert.deepEqual(outlet.seen("car", "dlink_ready"), [true, false]);
  });
}

Deno.test("a modem of another maker is neither restarted nor polled, and the log says so", async () => {
  const settings = { ...DETECT, do_chip_reset: true };
  const { bench, outlet } = await oneOutlet(settings, {}, ({ cable }) => cable.modems.charger.maker = "other");
  await outlet.match();
  const warnings = bench.logs.filter(({ level }) => level === "warning").map(({ message }) => message.split(":")[0]);
  assert.deepEqual(warnings, ["The modem is not restarted", "The link is taken on trust"]);
});

Deno.test("with a wrong key the link never comes up, and the error routine follows its timeout", async () => {
  const settings = { ...DETECT, debug_simulate_failed_matching: true, link_status_timeout_ms: 3000 };
  const { bench, outlet } = await oneOutlet({ ...settings, link_status_retry_ms: 500 }, DETECT);
  await outlet.plugIn();
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.errorRoutines === 1);
  assert.equal(bench.time.now() - outlet.sent("charger", "CM_SLAC_MATCH.CNF")[0].atMs, 3000);
  assert.deepEqual(gaps(outlet.sent("charger", "VS_PL_LINK_STATUS.REQ")), [500, 500, 500, 500, 500]);
  await bench.advance(10_000);
  assert.deepEqual([outlet.seen("charger", "dlink_ready"), outlet.seen("car", "dlink_ready")], [[], []]);
  assert.equal(outlet.seen("car", "state").at(-1), "UNMATCHED");
});

Deno.test("a paused car may switch its modem off, and on waking may keep its key or match again", async () => {
  const { bench, outlet } = await oneOutlet(DETECT);
  await outlet.match();
  await outlet.charger.dlink_pause();
  outlet.cable.modems.car.powered = false;
  await bench.advance(3600_000);
  outlet.cable.modems.car.powered = true;
  await outlet.plugIn();
  assert.deepEqual([outlet.seen("charger", "dlink_ready"), outlet.cable.joined], [[true], true]);
  await outlet.car.reset();
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.matched);
  assert.deepEqual([outlet.seen("charger", "dlink_ready"), outlet.errorRoutines], [[true, false, true], 0]);
});

Deno.test("an interface that goes away ends the link with a fault, and its return clears it", async () => {
  const { bench, outlet } = await oneOutlet();
  await outlet.match();
  outlet.listeners.charger.down("There is no network interface eth1.");
  await bench.advance(0);
  assert.deepEqual([outlet.seen("charger", "dlink_ready"), faults(bench)], [[true, false], [RAISED]]);
  outlet.listeners.charger.up(Uint8Array.fromHex(outlet.macs.charger.replaceAll(":", "")));
  await outlet.car.reset();
  await bench.advance(100);
  await outlet.match();
  assert.deepEqual([outlet.cable.joined, faults(bench)], [true, [RAISED, CLEARED]]);
});

Deno.test("startup_delay_ms holds back the first frame, and enter_bcd waits for it", async () => {
  const { bench, outlet } = await oneOutlet({ startup_delay_ms: 2000 });
  await outlet.plugIn();
  assert.equal(outlet.frames.find(({ end }) => end === "charger")?.atMs, 2000);
  assert.ok(bench.time.now() > 2000);
});
