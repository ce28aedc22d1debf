import assert from "node:assert/strict";
import { schemaOfMessage } from "../../src/v2g/iso20.ts";
import { payloadTypeOf } from "../../src/v2g/car/wire.ts";
import { frame } from "../../src/v2g/v2gtp.ts";
import { pcap } from "../support/capture_builder.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { SimulatedStation } from "../support/simulated_station.ts";
import { Wire } from "../trace/wire.ts";
import { KINDS, SCHEDULED } from "./station.ts";

/** At a charger that offers scheduled control alone, so that its parameter sets are not those of a replay's. */
async function record([, base, script]: typeof KINDS[number]) {
  await using station = await SimulatedStation.start(base, SCHEDULED, {
    v2g: { config: { supported_dynamic_mode: false } },
    outlet: { config: { session_logging: true } },
  });
  await station.charge(`${script};iso_wait_for_stop 8;iso_wait_v2g_session_stopped;unplug`);
  await station.until(() => station.events.includes("SessionFinished"));
  return station.traffic.filter(({ name }) => name.endsWith(".v2g_messages")).map(({ atMs, value }) => {
    const { id, exi: hex } = value as { id: string; exi: string };
    const schema = id.startsWith("Supported") ? "app" as const : schemaOfMessage(id.replace(/^([AD])c/, "$1C_"));
    return { t: atMs / 1000, from: id.endsWith("Req") ? "ev" as const : "evse" as const, schema, hex };
  });
}

async function run(command: string, contents: string | Uint8Array) {
  using file = temporaryFile(contents);
  const { code, stdout, stderr } = await denali([command, file.path]);
  assert.deepEqual([code, stderr], [0, ""], stdout);
  return stdout;
}

Deno.test("a capture of a DC charge in ISO 15118-20 is traced, and replays to its end", async () => {
  const [lines, wire] = [await record(KINDS[0]), new Wire().connect()];
  for (const [index, { t, from, schema, hex }] of lines.entries()) {
    wire.send(
      from,
      frame(payloadTypeOf(schema), Uint8Array.fromHex(hex)),
      Math.round(1000 * (t - (lines[index - 1]?.t ?? t))),
    );
  }
  assert.match(await run("trace", pcap(wire.packets)), /DC_ChargeLoopReq[^]*SessionStopRes/);
  assert.match(await run("replay", pcap(wire.packets)), /DC_ChargeLoopRes +OK[^]*The car received 0\.0[1-9]/);
});

Deno.test("a session file of an AC charge in ISO 15118-20 replays to its end", async () => {
  const text = (await record(KINDS[1])).map((line) => JSON.stringify(line)).join("\n");
  assert.match(await run("replay", text), /AC_ChargeLoopRes +OK[^]*The car received 0\.0[1-9]/);
});
