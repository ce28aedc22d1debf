/** The recorded requests of ISO 15118-20. */

import assert from "node:assert/strict";
import { decode } from "../../src/exi/mod.ts";
import { schemaOfMessage } from "../../src/v2g/iso20.ts";
import { DC_STEPS, type Name } from "../iso20/requests.ts";
import { iso20Stand } from "../iso20/stand.ts";
import { corpusPath } from "../support/corpus.ts";

Deno.test("each recorded request gets a valid response at its step of a DC charge", async () => {
  const { plugIn } = await iso20Stand();
  const requests = ["common", "dc", "ac"]
    .flatMap((part) => Deno.readTextFileSync(corpusPath("v2g/messages", `iso20-${part}.jsonl`)).trim().split("\n"))
    .map((line) => JSON.parse(line)).filter(({ name }) => name.endsWith("Req"));
  assert.ok(requests.length > 50);
  for (const { name, hex } of requests) {
    const step = name.replace(/Req$/, "") as Name;
    const { Header: _, ...fields } = Object.values(decode(schemaOfMessage(name), Uint8Array.fromHex(hex)))[0];
    const car = await plugIn();
    if (step !== "SessionSetup") await car.reach(DC_STEPS[DC_STEPS.indexOf(step) - 1] ?? "DC_ChargeLoop");
    await car.ask(step, fields, {});
    await car.wire.hangUp();
  }
});
