/** The matching in a capture, for playing the car and the modem in it against our charger. */

import assert from "node:assert/strict";
import type { TimeSource } from "../../src/runtime/clock.ts";
import { parseFrame } from "../../src/slac/homeplug/frame.ts";
import type { MessageName } from "../../src/slac/homeplug/messages.ts";
import { corpusPath } from "../support/corpus.ts";
import { readCapture } from "../capture/outcome.ts";

export class Recording {
  readonly frames;
  readonly charger;
  readonly car;

  constructor(capture: string) {
    this.frames = [...readCapture(Deno.readFileSync(corpusPath("v2g/captures", capture)))]
      .filter((event) => event.kind === "homeplug")
      .map(({ frame, seconds }) => ({ bytes: frame, atMs: seconds * 1000, ...parseFrame(frame)! }));
    ({ from: this.charger, to: this.car } = this.first("CM_SLAC_PARM.CNF"));
  }

  first(name: MessageName) {
    return this.frames.find(({ message }) => message.name === name)!;
  }

  /** What the recorded modem would say to `request`. */
  modemAnswer(request: Uint8Array) {
    return parseFrame(request)?.message.name === "CM_SET_KEY.REQ" ? this.first("CM_SET_KEY.CNF").bytes : undefined;
  }

  /** Delivers what the recorded charger received during matching, unchanged and at the recorded pace. */
  play(time: TimeSource, deliver: (frame: Uint8Array) => void) {
    const [startMs, endMs] = [this.first("CM_SLAC_PARM.REQ").atMs, this.first("CM_SLAC_MATCH.REQ").atMs];
    for (const { atMs, from, bytes } of this.frames) {
      if (from !== this.charger && atMs >= startMs && atMs <= endMs) time.after(atMs - startMs, () => deliver(bytes));
    }
  }

  /** Our charger has said what the recorded one did, but for its key and its rounding. */
  assertAnsweredAlike(sent: Uint8Array[]) {
    const ours = (name: MessageName) => sent.findLast((bytes) => parseFrame(bytes)?.message.name === name)!;
    const sameUpTo = (name: MessageName, length: number) =>
      assert.equal(ours(name).subarray(0, length).toHex(), this.first(name).bytes.subarray(0, length).toHex(), name);
    sameUpTo("CM_SLAC_PARM.CNF", 60);
    sameUpTo("CM_ATTEN_CHAR.IND", 69);
    sameUpTo("CM_SLAC_MATCH.CNF", 85);
    assert.deepEqual(
      ours("CM_SLAC_MATCH.CNF").subarray(93),
      ours("CM_SET_KEY.REQ").subarray(41, 57),
      "the modem's key",
    );
  }
}
