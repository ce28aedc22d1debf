import assert from "node:assert/strict";
import { KEPT_PACKETS, KEPT_ROWS, KEPT_SAMPLES } from "../../src/console/limits.ts";
import { LiveTrace } from "../../src/console/trace/live_trace.ts";
import { FramePort } from "../../src/contracts/ports/frames.ts";
import type { FrameInterface } from "../../src/contracts/ports/frames.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { traceCapture } from "../../src/trace/mod.ts";
import { CAR, CHARGER, ethernet } from "../support/capture_builder.ts";
import { DC, planOf } from "../support/simulated_station.ts";
import { bareConsole, consoleAt } from "./bench.ts";

const entriesOf = (file: unknown) => [...traceCapture(file as Uint8Array, (fault) => assert.fail(fault))];

Deno.test("a DC charge is traced in order, and its pcap reads as the same messages, without the network key", async () => {
  await using bench = await consoleAt(DC);
  await bench.charge();
  await bench.leave();
  const { rows, links, version } = await bench.trace("all");
  const story = /State B.*PWM 5 %.*CM_SLAC_MATCH.CNF.*SessionSetupReq.*State C.*CableCheckReq.*SessionStopRes.*State A/;
  assert.match(rows.map(({ name }) => name).join(), story);
  assert.deepEqual([links, (await bench.trace(`version=${version}`)).rows], [[1], []]);

  const file = (await bench.send("trace/link.pcap?outlet=1")).body;
  const entries = entriesOf(file);
  assert.deepEqual(
    entries.map(({ name }) => name),
    rows.filter(({ layer }) => layer !== "pilot").map(({ name }) => name.replace("TCP ", "")),
  );
  const keys = entries.flatMap((entry) => entry.kind === "slac" && (entry.message as { nmk?: string })?.nmk || []);
  assert.deepEqual(new Set(keys), new Set(["0".repeat(32)]));

  const { capture, warning } = await bench.ask<{ capture: number; warning: string }>(
    "trace/capture",
    file.slice(0, -3),
  );
  assert.match(warning, /cut off/);
  assert.ok((await bench.trace(`capture=${capture}`)).rows.some(({ name }) => /more × CurrentDemand$/.test(name)));
  await assert.rejects(bench.ask("trace/capture", new Uint8Array(9)), /not a pcap/);
  await bench.ask("trace/capture", file);
  await assert.rejects(bench.trace(`capture=${capture}`), /Another capture/);
});

Deno.test("what is kept for a browser that never asks does not grow, and a long charge keeps its start", async () => {
  await using dc = await consoleAt(DC);
  await dc.charge();
  await dc.time.advance(240_000);
  const [folded, all] = [await dc.trace(), await dc.trace("all")];
  assert.ok(folded.rows.length < 150 && folded.rows.some(({ name }) => name === "SessionSetupReq"));
  assert.deepEqual([all.rows.length, all.leftOut > 0], [KEPT_ROWS, true]);

  await using idle = await consoleAt({ store: { module: "Store" } });
  await idle.time.advance(1100 * KEPT_SAMPLES);
  assert.equal((await idle.view()).samples.length, KEPT_SAMPLES);
});

Deno.test("a flooded link loses no frame of the station's, and the trace says what it has passed over", async () => {
  const { sandbox, time } = bareConsole();
  const trace = new LiveTrace(await planOf(DC), sandbox);
  let sent = 0;
  const real = bindPort(FramePort, () => () => ({ listen: () => {}, send: () => void sent++ }));
  const open = trace.tap(real).open({ ...sandbox, id: "slac" } as never) as (device: string) => FrameInterface;
  const [frames, frame] = [open("eth1"), ethernet(CHARGER, CAR, 0x88e1, "01ffff0000")];
  for (let count = 0; count < KEPT_PACKETS + 1000; count++) frames.send(frame);
  await time.advance(5000);
  assert.equal(sent, KEPT_PACKETS + 1000);
  assert.match(trace.log.view(0, false).rows.at(-1)!.summary, /^20500 messages came too fast/);
  assert.equal((await trace.pcap(1)).length, 24 + KEPT_PACKETS * (16 + frame.length));
});
