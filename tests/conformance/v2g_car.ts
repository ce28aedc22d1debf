import assert from "node:assert/strict";
import { decode } from "../../src/exi/mod.ts";
import { exchangeOf } from "../../src/v2g/car/dialects.ts";
import { inspect, inspectHandshake } from "../../src/v2g/car/inspection.ts";
import type { Request } from "../../src/v2g/car/messages.ts";
import { NO_NOTES } from "../../src/v2g/car/notes.ts";
import { type Envelope, unpack } from "../../src/v2g/car/wire.ts";
import { describeCar, readRecording, type RecordedConnection } from "../../src/v2g/replay/mod.ts";
import { dialectOf } from "../../src/v2g/replay/recording.ts";
import { frame, PayloadType } from "../../src/v2g/v2gtp.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";
import { stage } from "../v2g/replay/play.ts";

/** Where a recorded charger did break a rule. The other recordings must pass every check. */
const BREACHES: Record<string, string[]> = {
  // It reports over 1,200 A where 25 A were asked for.
  "byd-atto-3-din.jsonl": ["present-current"],
  // It goes on reporting 16 A for 6 s after 0 A were asked for.
  "polestar-2-iso2-dc.jsonl": ["present-current"],
  // Their cable checks take 56 s and 44 s.
  "hyundai-kona-din.jsonl": ["cable-check-time"],
  "tesla-model-3-din.jsonl": ["cable-check-time"],
};

/** The middle of each charge loop was left out of the files. The time that it took is left out here too. */
function withoutCut(connection: RecordedConnection) {
  let cutMs = 0;
  return connection.map((message, index) => {
    const gapMs = message.atMs - (connection[index - 1] ?? message).atMs;
    if (gapMs > 5000) cutMs += gapMs;
    return { ...message, atMs: message.atMs - cutMs };
  });
}

function findingsIn(connection: RecordedConnection) {
  const dialect = dialectOf(connection, "");
  const offers = decode("app", connection[0].exi).supportedAppProtocolReq!.AppProtocol;
  const findings = [...inspectHandshake(offers, connection[1].exi).findings];
  let notes = NO_NOTES;
  for (let index = 2; index < connection.length; index += 2) {
    const [asked, answered] = connection.slice(index);
    const { name, body, sessionId } = unpack(dialect, asked.exi) as Envelope;
    const question = { dialect, sessionId, request: body as Request, sentMs: asked.atMs, notes };
    const inspection = inspect(exchangeOf(dialect, name)!, question, answered.exi, answered.atMs);
    notes = inspection.notes;
    findings.push(...inspection.findings);
  }
  return findings;
}

for (const file of corpusFiles("v2g/sessions")) {
  const read = () => readRecording(Deno.readTextFileSync(corpusPath("v2g/sessions", file)), file);

  Deno.test(`${file}: the car's checks find only what the recorded charger did wrong`, () => {
    const findings = findingsIn(withoutCut(read()[0]));
    const broken = [...new Set(findings.map(({ check }) => check))];
    assert.deepEqual(broken, BREACHES[file] ?? [], findings.map(({ problem }) => problem).join("\n"));
  });

  Deno.test(`${file}: replays to its end against a charger with other ids and another pace`, async () => {
    const recording = read();
    const { charger, exchanges, run } = await stage(recording);
    charger.twists.CableCheckReq = (count) => count < 20 ? { EVSEProcessing: "Ongoing" } : undefined;
    assert.deepEqual(await run(), { completed: true });
    assert.equal(exchanges.at(-1)!.response, "SessionStopRes");
    const car = describeCar(recording);
    assert.equal(car.protocol === "DIN70121", file.includes("-din"));
    assert.equal(car.chargeMode === "AC", file.includes("-ac"));
    assert.equal(charger.all("CableCheckReq").length, car.chargeMode === "DC" ? 21 : 0);
    if (car.chargeMode === "DC") assert.ok(car.batteryVoltageV! > 300 && car.batteryVoltageV! < car.maxVoltageV!);
  });

  Deno.test(`${file}: a charger that gives the recorded ids hears only recorded bytes`, async () => {
    const [messages] = read();
    const { charger, run } = await stage([messages]);
    const dialect = dialectOf(messages, file);
    for (const { exi } of messages.slice(2).filter(({ from }) => from === "evse")) {
      const { name, sessionId } = unpack(dialect, exi) as Envelope;
      if (!/^(SessionSetup|ServiceDiscovery|ChargeParameterDiscovery)Res$/.test(name)) continue;
      charger.twists[name.replace(/Res$/, "Req")] = () => {
        charger.sessionId = sessionId;
        return frame(PayloadType.exi, exi);
      };
    }
    assert.deepEqual(await run(), { completed: true });
    const recorded = new Set(messages.map(({ exi }) => exi.toHex()));
    for (const { name, exi } of charger.heard) assert.ok(recorded.has(exi.toHex()), name);
  });
}
