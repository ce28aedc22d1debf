/**
 * Google's protoc makes the same bytes of each board message as Denali does, and the C compiler those of a GPIO
 * request.
 */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Codec, COMMON_FLAGS } from "../../src/drivers/framing/board_messages.ts";
import { FROM_PHYVERSO, TO_PHYVERSO } from "../../src/drivers/framing/phyverso_messages.ts";
import { FROM_YETI, TO_YETI } from "../../src/drivers/framing/yeti_messages.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { Ioctl, lineRequest } from "../../src/platform/gpio.ts";
import { runCommand } from "../support/command.ts";
import { installDebian } from "../support/install.ts";

const HERE = fileURLToPath(new URL("boards/", import.meta.url));

const eachOf = (name: string, ...values: unknown[]) => values.map((value) => ({ [name]: value }));
const eachFlag = (
  ...own: string[]
) => [{ flags: {} }, ...[...COMMON_FLAGS, ...own].map((name) => ({ flags: { [name]: true } }))];
const STATES = [...eachOf("booted", 0, 1), ...eachOf("pilot", 0, 2, 5), ...eachOf("cable", 0, 4), ...eachOf("lock", 2)];
const ORDERS = [
  { keepAlive: { version: "Denali" } },
  { reset: true },
  ...eachOf("lock", false, true),
  ...eachOf("duty", 0, 2666, 10_000),
];
const READING = Object.fromEntries(
  ["volts", "amps", "wattHours", "watts", "hertz"].flatMap((name) => [1, 2, 3].map((phase) => name + phase))
    .concat("ampsN", "wattHours").map((name, index) => [name, 230.5 - 20 * index]),
);
const RATING = { maxCurrentA: 32, minCurrentA: 6, maxPhases: 3, minPhases: 1, switchesPhases: true };
const PORTS = [
  { kind: 2, feedbackActiveLow: true, feedbackPull: 1, lock: { type: -1 }, hasSocket: false },
  { kind: 0, feedbackActiveLow: false, feedbackPull: 2, lock: { type: 1 }, hasSocket: true },
];
const COILS = eachOf("coil", { coil: 1, closed: true }, { coil: 2, closed: false });

const SAMPLES: [file: string, type: string, codec: Codec<never>, messages: object[]][] = [
  ["yeti.proto", "ToBoard", TO_YETI as never, [
    ...ORDERS,
    ...eachOf("allowPower", false, true),
    ...eachOf("threePhases", false, true),
    { update: { romBootloader: true } },
  ]],
  ["yeti.proto", "FromBoard", FROM_YETI as never, [
    ...STATES,
    ...eachFlag("overCurrent"),
    ...eachOf("relaysClosed", false, true),
    { pilotVoltage: { high: 9 } },
    { keepAlive: { uptimeMs: 4e9, hardwareRevision: 2, version: "2.2", ...RATING } },
    { meter: { ...READING, phaseSequenceError: true } },
  ]],
  ["phyverso.proto", "ToBoard", TO_PHYVERSO as never, [
    ...[...ORDERS, ...COILS, ...eachOf("rcd", { test: true }, { reset: true })].map((order) => ({
      ...order,
      connector: 2,
    })),
    { setup: { hardwareRevision: 1, ports: PORTS } },
  ]],
  ["phyverso.proto", "FromBoard", FROM_PHYVERSO as never, [
    ...[...STATES, ...COILS, ...eachFlag("keepAliveMissed", "contactor", "proximity")]
      .map((report) => ({ ...report, connector: 1 })),
    { keepAlive: { uptimeMs: 7, version: "1.0", isSetUp: true } },
    { wantsSetup: {} },
  ]],
];

/** In protobuf's text format. */
function asText(message: object): string {
  return Object.entries(message).flatMap(([name, values]) =>
    [values].flat().map((value) =>
      `${name}: ${typeof value === "object" ? `{ ${asText(value)} }` : JSON.stringify(value)}`
    )
  ).join(" ");
}

for (const [file, type, codec, messages] of SAMPLES) {
  Deno.test(`protoc agrees on each ${type} of ${file}`, async () => {
    await installDebian("protobuf-compiler");
    for (const message of messages) {
      const theirs = new Uint8Array(
        execFileSync("protoc", [`-I${HERE}`, `--encode=${type}`, file], { input: asText(message) }),
      );
      assert.equal(Uint8Array.from(codec.encode(message as never)).toHex(), theirs.toHex(), asText(message));
      assert.partialDeepStrictEqual(codec.decode(theirs), message);
    }
  });
}

Deno.test("a request for a GPIO line is laid out as the kernel's header has it", async () => {
  await installDebian("gcc", "libc6-dev");
  using directory = temporaryDirectory();
  await runCommand(["gcc", "-o", `${directory.path}/requests`, `${HERE}gpio_requests.c`]);
  assert.deepEqual((await runCommand([`${directory.path}/requests`])).trim().split("\n"), [
    [Ioctl.getLine, Ioctl.getValues, Ioctl.setValues].map((code) => code.toString(16)).join(" "),
    lineRequest(27, true).toHex(),
    lineRequest(36, undefined).toHex(),
  ]);
});
