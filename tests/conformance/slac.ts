import assert from "node:assert/strict";
import { type FrameListener, FramePort } from "../../src/contracts/ports/frames.ts";
import { Slac } from "../../src/contracts/slac.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { EvseSlac } from "../../src/slac/evse_slac.ts";
import { describeFrame } from "../../src/slac/homeplug/describe.ts";
import { buildFrame, parseFrame } from "../../src/slac/homeplug/frame.ts";
import { FORMATS } from "../../src/slac/homeplug/messages.ts";
import { networkKey } from "../../src/slac/homeplug/network_key.ts";
import { CHIPS } from "../../src/slac/modem/chips.ts";
import { Recording } from "../slac/recording.ts";
import { corpusFiles, corpusLines } from "../support/corpus.ts";
import { Rig } from "../support/rig.ts";

const lines = corpusLines<{ name: string; hex: string; source: string }>("v2g/slac.jsonl")
  .map((line) => ({ ...line, bytes: Uint8Array.fromHex(line.hex) }));

Deno.test("every recorded HomePlug frame has its name, and is decoded or skipped as foreign", () => {
  assert.ok(lines.length > 0);
  for (const { name, hex, bytes } of lines) {
    const description = describeFrame(bytes);
    assert.deepEqual([description?.name, description?.status], [name, name in FORMATS ? "decoded" : "foreign"], hex);
    assert.deepEqual(JSON.parse(JSON.stringify(description)), description);
  }
});

Deno.test("every recorded SLAC frame is built again to its bytes, what trails it aside", () => {
  const frames = lines.filter(({ name }) =>
    name in FORMATS && name.startsWith("CM_") && !name.startsWith("CM_SET_KEY")
  );
  assert.ok(frames.length > 0);
  for (const { hex, bytes } of frames) {
    const built = buildFrame(parseFrame(bytes)!).toHex().replace(/(00)+$/, "");
    assert.equal(built, hex.slice(0, built.length));
  }
});

Deno.test("the network id that we derive is that of the recorded chargers", () => {
  const keys = corpusFiles("v2g/captures").flatMap((capture) => new Recording(capture).frames)
    .map(({ message }) => message).filter((message) => "nmk" in message);
  assert.ok(keys.length > 0);
  for (const { nmk, nid } of keys) assert.deepEqual(networkKey(Uint8Array.fromHex(nmk)), { nmk, nid });
});

Deno.test("a recorded QCA7000 is known by its answer, and its confirmations of a key count as success", () => {
  const messages = lines.flatMap(({ bytes }) => parseFrame(bytes)?.message ?? []);
  const [qualcomm] = CHIPS;
  assert.deepEqual(messages.flatMap((message) => qualcomm.identity(message) ?? []), ["QCA7000, firmware 3.0"]);
  const results = messages.flatMap((message) => message.name === "CM_SET_KEY.CNF" ? [message.result] : []);
  assert.deepEqual([...new Set(results)], qualcomm.keyAccepted);
});

for (const capture of corpusFiles("v2g/captures")) {
  Deno.test(`the car of ${capture} is matched, with the answers that it got in the field`, async () => {
    const recording = new Recording(capture);
    const rig = new Rig().add("slac", EvseSlac);
    const sent: Uint8Array[] = [];
    let host!: FrameListener;
    rig.ports.push(bindPort(FramePort, () => () => ({
      listen: (listener) => (host = listener).up(Uint8Array.fromHex(recording.charger.replaceAll(":", ""))),
      send(frame) {
        sent.push(frame);
        const answer = recording.modemAnswer(frame);
        if (answer) rig.time.after(1, () => host.frame(answer));
      },
    })));
    await rig.start();
    const slac = rig.connect("slac", Slac);
    await rig.time.resolve(slac.enter_bcd());
    recording.play(rig.time, (frame) => host.frame(frame));
    await rig.until(() => slac.latest("dlink_ready") === true, 2000);

    assert.equal(slac.latest("ev_mac_address"), recording.car);
    recording.assertAnsweredAlike(sent);
    const ours = sent.map((bytes) => parseFrame(bytes)!.message).find(({ name }) => name === "CM_ATTEN_CHAR.IND")!;
    const theirs = recording.first("CM_ATTEN_CHAR.IND").message;
    assert.ok(ours.name === "CM_ATTEN_CHAR.IND" && theirs.name === ours.name);
    assert.equal(ours.sounds, theirs.sounds);
    // The recorded charger rounds down, and ours to the nearest.
    const excessDb = ours.attenuationDb.map((db, group) => db - theirs.attenuationDb[group]);
    assert.ok(excessDb.length === 58 && excessDb.every((db) => db === 0 || db === 1), `${excessDb}`);
  });
}
