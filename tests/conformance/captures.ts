/** The captures of production cars against the conversations that were taken from them. */

import assert from "node:assert/strict";
import type { TcpConnection } from "../../src/capture/mod.ts";
import { join } from "../support/capture_builder.ts";
import { corpusFiles, corpusLines, corpusPath } from "../support/corpus.ts";
import { readCapture } from "../capture/outcome.ts";

const V2GTP_HEADER_BYTES = 8;
const SDP_PORT = 15118;

/** The counts are tshark's: HomePlug frames, datagrams of port 15118, TCP streams, and their bytes less repeats. */
const CAPTURES = {
  "audi-q4-iso2-ac-pause-resume.pcap": { session: "audi-q4-iso2-ac", counts: [35, 10, 146, 41616] },
  "opel-mokka-e-iso2-dc.pcap": { session: "opel-mokka-e-iso2-dc", counts: [35, 2, 2, 5422] },
  "seres-3-iso2-dc.pcap": { session: "seres-3-iso2-dc", counts: [35, 2, 1, 32103] },
  "vw-id4-din.pcap": { session: "vw-id4-din", counts: [35, 2, 1, 5442] },
};

interface Message {
  t: number;
  from: "ev" | "evse";
  hex: string;
}

const eventsOf = (name: string) => [...readCapture(Deno.readFileSync(corpusPath("v2g/captures", name)))];

/** The V2GTP payloads of each connection that has any, each at the time of its last byte. */
function conversations(name: string) {
  const all = new Map<TcpConnection, { client: Uint8Array; server: Uint8Array; messages: Message[] }>();
  for (const event of eventsOf(name)) {
    if (event.kind !== "tcp-data") continue;
    const streams = all.get(event.connection) ?? { client: join(), server: join(), messages: [] };
    all.set(event.connection, streams);
    let pending = join(streams[event.from], event.bytes);
    while (pending.length >= V2GTP_HEADER_BYTES) {
      assert.equal(pending.subarray(0, 4).toHex(), "01fe8001");
      const end = V2GTP_HEADER_BYTES + parseInt(pending.subarray(4, 8).toHex(), 16);
      if (pending.length < end) break;
      const hex = pending.subarray(V2GTP_HEADER_BYTES, end).toHex();
      streams.messages.push({ t: event.seconds, from: event.from === "client" ? "ev" : "evse", hex });
      pending = pending.subarray(end);
    }
    streams[event.from] = pending;
  }
  for (const { client, server } of all.values()) assert.equal(client.length + server.length, 0);
  return [...all.values()].map(({ messages }) => messages);
}

Deno.test("every capture of the corpus is covered here", () => {
  assert.deepEqual(corpusFiles("v2g/captures"), Object.keys(CAPTURES));
});

for (const [name, { session, counts }] of Object.entries(CAPTURES)) {
  Deno.test(`${name} holds the messages of ${session}, in order and at their times`, () => {
    const [captured] = conversations(name);
    const recorded = corpusLines<Message>(`v2g/sessions/${session}.jsonl`);
    // A session file leaves out the middle of the charging loop, and nothing else.
    const isAt = (index: number, { t, from, hex }: Message) =>
      captured[index].from === from && captured[index].hex === hex &&
      Math.abs(captured[index].t - captured[0].t - t) < 2e-6;
    const leftOut = captured.length - recorded.length;
    const jump = recorded.findIndex((message, index) => !isAt(index, message));
    assert.equal(jump === -1, leftOut === 0);
    for (const [index, message] of recorded.entries()) {
      assert.ok(isAt(index < jump ? index : index + leftOut, message), `message ${index + 1}`);
    }
  });

  Deno.test(`${name} has the frames, datagrams and streams that tshark finds, and no gap`, () => {
    const events = eventsOf(name);
    assert.deepEqual([
      events.filter(({ kind }) => kind === "homeplug").length,
      events.filter((event) => event.kind === "udp" && [event.source.port, event.destination.port].includes(SDP_PORT))
        .length,
      events.filter(({ kind }) => kind === "tcp-open").length,
      events.reduce((sum, event) => sum + (event.kind === "tcp-data" ? event.bytes.length : 0), 0),
    ], counts);
    assert.deepEqual(events.filter(({ kind }) => kind === "tcp-gap" || kind === "skipped"), []);
  });
}
