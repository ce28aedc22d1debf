import assert from "node:assert/strict";
import { decode, type Iso20Ac, type Iso20Common, type Iso20Dc, validate } from "../../src/exi/mod.ts";
import { schemaOfMessage } from "../../src/v2g/iso20.ts";
import { type StandOptions, testStand } from "../v2g/charger/test_stand.ts";
import { AC_STEPS, DC_STEPS, handshakeFor, type Name, packetOf } from "./requests.ts";

type Responses = Required<Iso20Common.Message & Iso20Ac.Message & Iso20Dc.Message>;

/** EvseV2G under a willing outlet, and cars that say what a test tells them to. */
export async function iso20Stand({ config, modes = ["DC_extended", "DC_BPT"] }: StandOptions = {}) {
  const stand = await testStand({ modes, config: { supported_ISO15118_20: true, ...config } });
  const [current, steps] = modes[0].startsWith("DC") ? ["DC" as const, DC_STEPS] : ["AC" as const, AC_STEPS];
  async function plugIn(sessionId = "0000000000000000") {
    const wire = await stand.plugIn();
    const exchange = async (packet: Uint8Array) => {
      wire.stream.write(packet);
      await stand.rig.until(() => wire.inbox.length > 0, 5000);
      assert.deepEqual(stand.rig.logs.filter(({ level }) => level === "error"), []);
      return wire.inbox.shift()!;
    };
    await exchange(handshakeFor(current));
    let stepsDone = 0;
    const car = {
      wire,
      sessionId,
      /** Every response is held to the schema. */
      async ask<N extends Name>(name: N, changes: object = {}, sound?: object) {
        const schema = schemaOfMessage(name);
        const message = decode(schema, await exchange(packetOf(name, car.sessionId, changes, sound)));
        assert.deepEqual([Object.keys(message), validate(schema, message)], [[`${name}Res`], []]);
        const response = Object.values(message)[0] as Responses[`${N}Res`];
        if (name === "SessionSetup") car.sessionId = response.Header.SessionID;
        return response;
      },
      code: async (name: Name, changes: object = {}) => (await car.ask(name, changes)).ResponseCode,
      /** Takes the usual steps up to and including `goal`, with `changes` by the name of each. */
      async reach(goal: Name, changes: Partial<Record<Name, object>> = {}) {
        for (const step of steps.slice(stepsDone, stepsDone = steps.indexOf(goal) + 1)) {
          for (let polls = 0;; polls++) {
            const response = await car.ask(step, changes[step]);
            assert.ok(response.ResponseCode.startsWith("OK") && polls < 5, `${step}: ${response.ResponseCode}`);
            if (!("EVSEProcessing" in response) || response.EVSEProcessing === "Finished") break;
          }
        }
        return car;
      },
    };
    return car;
  }
  return { ...stand, plugIn };
}
