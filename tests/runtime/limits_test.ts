import assert from "node:assert/strict";
import * as consoleLimits from "../../src/console/limits.ts";
import * as broker from "../../src/contracts/ports/broker.ts";
import { MAX_CAN_DATA_BYTES } from "../../src/contracts/ports/can.ts";
import * as cobs from "../../src/drivers/framing/cobs.ts";
import { LONGEST_LINE } from "../../src/drivers/framing/slcan.ts";
import * as modbus from "../../src/drivers/modbus/commands.ts";
import { MAX_FRAMES_PER_REQUEST } from "../../src/drivers/modbus/tcp_master.ts";
import * as inbox from "../../src/ocpp/core/rpc/inbox.ts";
import * as ethernet from "../../src/platform/network/frames.ts";
import { MOST_QUEUED_BYTES } from "../../src/platform/network/tcp_stream.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { MAX_REDIRECTS } from "../../src/platform/transfer/http.ts";
import * as transfer from "../../src/platform/transfer/limits.ts";
import * as shelf from "../../src/platform/transfer/shelf.ts";
import * as websocket from "../../src/platform/websocket.ts";
import { MESSAGE_RATE } from "../../src/remote/client.ts";
import { MAX_OPEN_CALLS } from "../../src/remote/external/wire_format.ts";
import { MAX_JSON_DEPTH, parseJson, tryJson } from "../../src/runtime/json.ts";
import { Log, LOG_RATE } from "../../src/runtime/log.ts";
import { type Rate, RateLimit, SenderLimits } from "../../src/runtime/rate_limit.ts";
import { maskUrls } from "../../src/runtime/secrets.ts";
import { MOST_RUNS } from "../../src/slac/charger/listening.ts";
import * as slac from "../../src/slac/modem/modem.ts";
import { UNAWAITED_RATE } from "../../src/v2g/charger/connection.ts";
import { SDP_RATE } from "../../src/v2g/charger/network.ts";
import { CONNECTION_RATE } from "../../src/v2g/charger/server.ts";
import * as v2gtp from "../../src/v2g/v2gtp.ts";

const taken = (count: number, take: (index: number) => boolean) =>
  Array.from({ length: count }, (_, index) => take(index)).filter(Boolean).length;

Deno.test("a rate allows its burst, then its pace, and a heavy item is waited off", async () => {
  const time = virtualTime();
  const limit = new RateLimit({ perS: 10, atOnce: 5 }, time);
  assert.deepEqual([taken(99, () => limit.take()), limit.waitMs()], [5, 100]);
  await time.advance(300);
  assert.equal(taken(99, () => limit.take()), 3);
  await time.advance(60_000);
  assert.deepEqual([limit.take(25), limit.waitMs()], [true, 2100]);
});

Deno.test("one sender's flood shuts no other out, and made-up senders share one limit", () => {
  const limits = new SenderLimits({ each: { perS: 1, atOnce: 2 }, inAll: { perS: 1, atOnce: 9 } }, virtualTime());
  assert.deepEqual([taken(99, () => limits.take("loud")), taken(999, (index) => limits.take(`${index}`))], [2, 7]);
});

Deno.test("a flood of different warnings is counted, and crowds out no error", () => {
  const [time, lines] = [virtualTime(), [] as string[]];
  const log = new Log("m", "info", time, ({ message }) => lines.push(message));
  for (let line = 0; line < LOG_RATE.atOnce + 700; line++) log.warning(`${line}`);
  log.error("ftp://me:pw@host/ has failed");
  assert.deepEqual(lines.slice(LOG_RATE.atOnce), [
    "Lines came too fast for the log: 700 left out.",
    "ftp://***@host/ has failed",
  ]);
});

Deno.test("JSON is refused one level past the limit, whatever its strings hold", () => {
  const nested = (depth: number, core = "") => "[".repeat(depth) + core + "]".repeat(depth);
  assert.ok(tryJson(nested(MAX_JSON_DEPTH, JSON.stringify('\\"[[{'))));
  assert.throws(() => parseJson(`["]]\\\\",${nested(MAX_JSON_DEPTH)}]`), /nested deeper than 32 levels/);
  assert.throws(() => parseJson('{"password":hunter2}'), { message: "it is not JSON" });
});

Deno.test("a URL loses its login and its query, also in JSON within JSON", () => {
  const wrapped = (url: string) => JSON.stringify({ data: `{"a":"${url}","b":"ws://h","c":"me@h"}` });
  assert.equal(maskUrls(wrapped("https://me:p@ss@h/f?a=1\\u0026sig=2")), wrapped("https://***@h/f?***"));
});

Deno.test("the limits in security.md are those of the code", () => {
  const page = Deno.readTextFileSync(new URL("../../docs/security.md", import.meta.url));
  const rate = ({ perS, atOnce }: Rate) => [perS, atOnce];
  const [KiB, MiB, { HTTP_LIMITS: http, ...web }] = [1 << 10, 1 << 20, consoleLimits];
  const rows = {
    "SLAC": [ethernet.LONGEST_FRAME_BYTES, MOST_RUNS, rate(slac.REQUEST_RATE.each), rate(slac.REQUEST_RATE.inAll)],
    "SDP": [2, rate(SDP_RATE.each), rate(SDP_RATE.inAll)],
    "V2G connections": rate(CONNECTION_RATE),
    "V2GTP": [v2gtp.MAX_PAYLOAD_BYTES / KiB, MOST_QUEUED_BYTES / KiB, rate(UNAWAITED_RATE)],
    "Yeti": [cobs.LONGEST_FRAME_BYTES],
    "CAN": [MAX_CAN_DATA_BYTES, LONGEST_LINE],
    "Modbus": [modbus.LONGEST_PACKET_BYTES, modbus.MOST_WAITING, MAX_FRAMES_PER_REQUEST],
    "OCPP frames": [websocket.MAX_UNSENT_BYTES / MiB, rate(inbox.FRAME_RATE), inbox.MAX_OPEN_FRAMES]
      .concat(inbox.CHARACTERS_PER_COUNT, inbox.MAX_WAITING_FRAMES),
    "Downloads": [transfer.KEPT_FREE_BYTES / MiB, MAX_REDIRECTS, transfer.LEAST_BYTES_PER_S]
      .concat(transfer.PACE_WINDOW_MS / 1000, transfer.SILENCE_MS / 1000),
    "Firmware server": [shelf.MAX_CONNECTIONS],
    "MQTT": [broker.MAX_PAYLOAD_BYTES / KiB, broker.MAX_UNSENT_BYTES / MiB, MAX_OPEN_CALLS, rate(MESSAGE_RATE)],
    "Console": [http.maxConnections, http.maxHeaderBytes / KiB, web.MAX_ACTION_BYTES / KiB, web.MAX_CONFIG_BYTES / KiB]
      .concat(web.MAX_UPLOAD_BYTES / MiB, rate(web.REQUEST_RATE), http.patienceMs / 1000, 400, 413, 429),
    "The log": rate(LOG_RATE),
  };
  for (const [input, numbers] of Object.entries(rows)) {
    const row = page.slice(page.indexOf("## Wires")).split("\n").find((line) => line.startsWith(`| ${input}`));
    assert.deepEqual(row?.match(/\b\d+\b/g)?.map(Number), numbers.flat(), input);
  }
  assert.match(page, RegExp(`may nest\\s${MAX_JSON_DEPTH}\\slevels`));
});
