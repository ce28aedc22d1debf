import assert from "node:assert/strict";
import { buildFrame, LOCAL_MODEM } from "../../src/slac/homeplug/frame.ts";
import { join, pcapngBlocks } from "../support/capture_builder.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { demand, supply, talking } from "../trace/wire.ts";

const NMK = "5a".repeat(16);
const HOSTILE_ID = "\x1b[2J\n\x9b1m\u202eX";

const key = { keyType: 1, protocol: 4, coordinatorCapability: 0, nid: "11".repeat(7), keySelect: 1, nmk: NMK };
const wire = talking("iso2").exchange("iso2", "SessionSetup", { EVCCID: "01" }, { EVSEID: HOSTILE_ID })
  .packet(buildFrame({ from: "02:00:00:00:00:02", to: LOCAL_MODEM, message: { name: "CM_SET_KEY.REQ", ...key } }));
for (let round = 0; round < 10; round++) wire.exchange("iso2", "CurrentDemand", demand(125), supply("iso2", round));
wire.exchange("iso2", "CurrentDemand", demand(125), { ...supply("iso2", 0), ResponseCode: "FAILED" }, 300);

async function trace(contents: Uint8Array | string, ...flags: string[]) {
  using file = temporaryFile(contents);
  return await denali(["trace", file.path, ...flags]);
}

Deno.test("the timeline folds a loop, marks a late FAILED answer, hides the key and escapes the peers' text", async () => {
  const [{ code, stdout, stderr }, all] = await Promise.all([trace(wire.file()), trace(wire.file(), "--all")]);
  assert.deepEqual([code, stderr], [0, ""]);
  assert.match(stdout, /CurrentDemandRes +9 more +answered in 10 ms, present 1\.\.9 A\n/);
  assert.match(stdout, /< EVSE +CurrentDemandRes +300\.0 ms +LATE \(timeout 250 ms\), FAILED, /);
  assert.match(stdout, /1 HomePlug, 0 SDP, 26 V2G\. Answers: 1 failed, 1 late \(1 past the timeout\)/);
  assert.ok(stdout.includes(String.raw`EVSEID \u001b[2J\u000a\u009b1m\u202eX`));
  assert.equal(all.stdout.match(/CurrentDemandRes/g)!.length, 11);
  assert.doesNotMatch(stdout + all.stdout, /5a5a|[^\n -~]/i);
});

Deno.test("--json has every message whole, with its values in base units, from pcapng too", async () => {
  const blocks = pcapngBlocks(true);
  const packets = wire.packets.map(({ bytes, unixNs }) => blocks.enhanced(bytes, unixNs! / 1000n));
  const { code, stdout } = await trace(join(blocks.section(), blocks.interface(), ...packets), "--json");
  const lines = stdout.trim().split("\n").map((line) => JSON.parse(line));
  const named = (wanted: string) => lines.filter(({ name }) => name === wanted);
  assert.equal(code, 0);
  assert.doesNotMatch(stdout, /[^\n -~]/);
  assert.equal(named("SessionSetupRes")[0].message.V2G_Message.Body.SessionSetupRes.EVSEID, HOSTILE_ID);
  assert.equal(named("CM_SET_KEY.REQ")[0].message.nmk, NMK);
  assert.equal(named("CurrentDemandReq").length, 11);
  assert.deepEqual(named("CurrentDemandReq")[0].values, { EVRESSSOC: 41, EVTargetCurrent: 125, EVTargetVoltage: 400 });
  assert.partialDeepStrictEqual(lines.at(-1), { kind: "v2g", from: "evse", code: "FAILED", late: "timeout" });
});

Deno.test("a capture that is cut off is read with a warning, and a damaged one up to its error", async () => {
  const [cut, damaged] = await Promise.all([
    trace(wire.file().slice(0, -5)),
    trace(join(wire.file(), "ff".repeat(32))),
  ]);
  assert.deepEqual([cut.code, damaged.code], [0, 2]);
  assert.match(cut.stderr, /^warning: .* cut off in a packet/);
  assert.match(cut.stdout, /25 V2G/);
  assert.match(damaged.stderr, new RegExp(`^error: .* at byte ${wire.file().length}: `));
  assert.match(damaged.stdout, /26 V2G/);
});

Deno.test("a file that is no capture is refused, and a capture of something else is said to be", async () => {
  const [text, other] = await Promise.all([trace("hello\n"), trace(wire.file().slice(0, 24))]);
  assert.deepEqual([text.code, text.stdout, other.code, other.stdout], [2, "", 0, ""]);
  assert.match(text.stderr, /^error: \S+: this is not a pcap or pcapng capture\.\n$/);
  assert.match(other.stderr, /holds no SLAC, SDP or V2G/);
});
