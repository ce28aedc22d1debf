import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { Lan } from "../../../src/contracts/ports/lan.ts";
import { decodeMessage, encodeMessage } from "../../../src/drivers/framing/huawei.ts";
import { encodeHttp, HttpError, HttpReader, MOST_MESSAGE_BYTES } from "../../../src/drivers/framing/http.ts";
import { bytesOf, Fn } from "../../../src/drivers/framing/modbus.ts";
import { AnswerReader, rtuFrame } from "../../../src/drivers/framing/modbus_rtu.ts";
import { encodeTcpFrame, TcpFrameReader } from "../../../src/drivers/framing/modbus_tcp.ts";
import { decodeLine, encodeLine, LineReader } from "../../../src/drivers/framing/slcan.ts";
import { request } from "../../../src/drivers/huawei/rack.ts";
import { MAX_FRAMES_PER_REQUEST, tcpMaster } from "../../../src/drivers/modbus/tcp_master.ts";
import { packCanFrame, unpackCanFrame } from "../../../src/platform/network/can.ts";
import { virtualTime } from "../../../src/platform/time.ts";
import { Clock } from "../../../src/runtime/clock.ts";

const SEEDED = { seed: 1, numRuns: 150 };
const ascii = (text: string) => new TextEncoder().encode(text);
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const word = fc.nat(0xffff);
const canFrame = fc.record({ id: fc.nat(2 ** 29 - 1), data: fc.uint8Array({ maxLength: 8 }) }, {
  noNullPrototype: true,
});

function pieces(bytes: Uint8Array, sizes: number[]) {
  const parts: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += parts.at(-1)!.length) {
    parts.push(bytes.subarray(at, at + sizes[parts.length % sizes.length]));
  }
  return parts;
}

const exchange = fc.tuple(fc.integer({ min: 1, max: 247 }), word, fc.array(word, { minLength: 1, maxLength: 125 }))
  .map(([unit, address, words]) => ({
    request: { unit, fn: Fn.readInput, address, operand: words.length },
    data: bytesOf(words),
    answer: rtuFrame(unit, Uint8Array.of(Fn.readInput, 2 * words.length, ...bytesOf(words))),
  }));

Deno.test("an RTU request has the bytes that Eastron's manual shows", () => {
  assert.equal(new AnswerReader({ unit: 1, fn: 4, address: 0, operand: 2 }, false).sent.toHex(), "01040000000271cb");
});

Deno.test("an RTU answer is found behind noise and an echo, however it is cut", () => {
  fc.assert(
    fc.property(exchange, fc.uint8Array({ maxLength: 30 }), fc.boolean(), cuts, (given, noise, echoes, sizes) => {
      const reader = new AnswerReader(given.request, echoes);
      const line = Uint8Array.of(...echoes ? reader.sent : [], ...noise, ...given.answer);
      const outcomes = pieces(line, sizes).flatMap((piece) => reader.push(piece) ?? []);
      assert.deepEqual(outcomes, [{ status: "Success", data: given.data }]);
    }),
    SEEDED,
  );
});

Deno.test("an RTU answer with a flipped bit, or cut short, is no answer", () => {
  fc.assert(
    fc.property(exchange, fc.nat(), ({ request, answer }, place) => {
      const [at, bit] = [place % answer.length, 1 << place % 8];
      assert.equal(new AnswerReader(request, false).push(answer.with(at, answer[at] ^ bit)), undefined);
      assert.equal(new AnswerReader(request, false).push(answer.subarray(0, at)), undefined);
    }),
    SEEDED,
  );
});

Deno.test("registers that happen to spell an exception are not taken for one", () => {
  const inner = Uint8Array.of(...rtuFrame(1, Uint8Array.of(0x84, 2)), 0);
  const reader = new AnswerReader({ unit: 1, fn: 4, address: 0, operand: 3 }, false);
  const outcomes = pieces(rtuFrame(1, Uint8Array.of(4, 6, ...inner)), [1]).flatMap((byte) => reader.push(byte) ?? []);
  assert.deepEqual(outcomes, [{ status: "Success", data: inner }]);
});

Deno.test("case 59: a frame shorter than its CRC is an error, and an exception's code is its third byte", () => {
  const request = { unit: 1, fn: Fn.readHolding, address: 9, operand: 2 };
  const stub = new AnswerReader(request, false);
  assert.equal(stub.push(Uint8Array.of(1)), undefined);
  assert.equal(stub.failure.status, "Error");
  assert.deepEqual(new AnswerReader(request, false).push(Uint8Array.fromHex("018302c0f1")), {
    status: "Error",
    exception: 2,
    cause: "device 1 refuses address 9 with exception 2 (illegal data address)",
  });
});

Deno.test("Modbus TCP frames come out as they went in, however they are cut or joined", () => {
  const pdu = fc.uint8Array({ minLength: 1, maxLength: 253 });
  const frame = fc.record({ transaction: word, unit: fc.nat(255), pdu }, { noNullPrototype: true });
  fc.assert(
    fc.property(fc.array(frame), cuts, (frames, sizes) => {
      const [reader, stream] = [
        new TcpFrameReader(),
        Uint8Array.from(frames.flatMap((one) => [...encodeTcpFrame(one)])),
      ];
      assert.deepEqual(pieces(stream, sizes).flatMap((piece) => reader.push(piece)), frames);
    }),
    SEEDED,
  );
  assert.equal(new TcpFrameReader().push(ascii("HTTP/1.1 400 Bad Request")), undefined);
});

Deno.test("SLCAN frames are found among noise and acknowledgements, however they are cut", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.uint8Array({ maxLength: 50 }), canFrame)), cuts, (items, sizes) => {
      const stream = Uint8Array.from(
        items.flatMap(([noise, frame]) => [...noise, ...encodeLine(frame), ...ascii("Z\r")]),
      );
      const reader = new LineReader();
      const frames = pieces(stream, sizes).flatMap((piece) => reader.push(piece)).flatMap((line) =>
        decodeLine(line) ?? []
      );
      assert.deepEqual(frames, items.map(([, frame]) => frame));
    }),
    SEEDED,
  );
  assert.deepEqual(decodeLine("T0000010021122EA5F"), { id: 0x100, data: Uint8Array.of(0x11, 0x22) }, "a time stamp");
  for (const line of ["T00000100211", "t1002AABB", "R000001002", "T20000100111"]) {
    assert.equal(decodeLine(line), undefined);
  }
});

Deno.test("a CAN frame has the kernel's layout, and only extended data frames are taken", () => {
  fc.assert(fc.property(canFrame, (frame) => assert.deepEqual(unpackCanFrame(packCanFrame(frame)), frame)), SEEDED);
  const packed = packCanFrame({ id: 0x068180fc, data: Uint8Array.of(1, 2) });
  assert.equal(packed.toHex(), "fc808186020000000102000000000000");
  for (const flags of [0x06, 0xc6, 0xa6]) assert.equal(unpackCanFrame(packed.with(3, flags)), undefined);
});

Deno.test("Huawei's order for 750 V has its identifier and bytes, and other devices' frames are passed over", () => {
  const message = request(1, 0x80, 0x100, 0, 750 * 1024);
  const frame = encodeMessage(message);
  assert.deepEqual([frame.id, frame.data.toHex()], [0x068180fc, "01000000000bb800"]);
  assert.deepEqual(decodeMessage(frame), message);
  assert.equal(decodeMessage({ ...frame, id: 0x108180fe }), undefined);
  assert.equal(decodeMessage({ ...frame, data: frame.data.subarray(1) }), undefined);
});

Deno.test("an HTTP body is read by its length, in chunks or to the end, however it is cut", () => {
  const start = "HTTP/1.1 200 OK";
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), cuts, (body, sizes) => {
      const chunks = [...pieces(ascii(body), sizes), []]
        .flatMap((chunk) => [...ascii(`${chunk.length.toString(16)}\r\n`), ...chunk, 13, 10]);
      const forms = [
        encodeHttp({ start, body }),
        Uint8Array.of(...ascii(`${start}\r\ntransfer-encoding: Chunked\r\n\r\n`), ...chunks),
        ascii(`${start}\r\nServer: x\r\n\r\n${body}`),
      ];
      for (const form of forms) {
        const reader = new HttpReader();
        const [message = reader.end()] = pieces(form, sizes).flatMap((piece) => reader.push(piece) ?? []);
        assert.deepEqual(message, { start, body });
      }
    }),
    SEEDED,
  );
});

Deno.test("an HTTP answer that is cut short is none, and one that is too long or no HTTP is refused", () => {
  const cut = new HttpReader();
  cut.push(encodeHttp({ start: "HTTP/1.1 200 OK", body: "16000.5" }).subarray(0, -3));
  assert.equal(cut.end(), undefined);
  assert.throws(() => new HttpReader().push(new Uint8Array(MOST_MESSAGE_BYTES + 1)), HttpError);
  for (const promise of ["Content-Length: 4000000000\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\nffffffff\r\n"]) {
    assert.throws(() => new HttpReader().push(ascii(`HTTP/1.1 200 OK\r\n${promise}`)), /longer than/);
  }
  assert.throws(() => new HttpReader().push(ascii("SSH-2.0\r\n\r\n")), HttpError);
});

Deno.test("a Modbus TCP device that sends without being asked is hung up on", async () => {
  const [time, stray] = [virtualTime(), encodeTcpFrame({ transaction: 99, unit: 1, pdu: Uint8Array.of(3, 0) })];
  let framesTaken = 0;
  const lan: Lan = (_, { data }) => {
    const flood = new Clock(time).every(1, () => (framesTaken++, data(stray)));
    return { write() {}, close: () => flood.cancel() };
  };
  const ask = tcpMaster(lan, { host: "meter", port: 502 }, new Clock(time), 1000, 0);
  const outcome = await time.resolve(ask({ unit: 1, fn: 3, address: 0, operand: 1 }));
  assert.deepEqual(outcome, { status: "Error", cause: "meter:502: it sends without being asked" });
  assert.equal(framesTaken, MAX_FRAMES_PER_REQUEST + 1);
});
