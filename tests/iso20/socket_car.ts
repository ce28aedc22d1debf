import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { decode } from "../../src/exi/mod.ts";
import { fromRational, schemaOfMessage } from "../../src/v2g/iso20.ts";
import type { SocketCar } from "../support/socket_car.ts";
import { DC_STEPS, handshakeFor, type Name, packetOf } from "./requests.ts";

const POLL_MS = 100;
const POLLS = 300;
const PRECHARGE_V = 380;

/** Has a car on a real socket speak ISO 15118-20, up to its first DC_ChargeLoopReq. */
export async function prepareIso20(car: SocketCar) {
  let sessionId = "0000000000000000";
  const read = (name: Name, payload: Uint8Array) => {
    const [response] = Object.values(decode(schemaOfMessage(name), payload));
    assert.match(response.ResponseCode, /^OK/, `${name}: ${response.ResponseCode}`);
    sessionId = response.Header.SessionID;
    return response;
  };
  const packet = (name: Name, changes: object = {}) => packetOf(name, sessionId, changes);
  const ask = async (name: Name, changes: object = {}) => read(name, await car.exchange(packet(name, changes)));

  await car.exchange(handshakeFor("DC"));
  for (const step of DC_STEPS.slice(0, -1)) {
    for (let polls = 0;; polls++) {
      const { EVSEProcessing = "Finished", EVSEPresentVoltage } = await ask(step);
      if (EVSEProcessing === "Finished" && (fromRational(EVSEPresentVoltage) ?? PRECHARGE_V) === PRECHARGE_V) break;
      assert.ok(polls < POLLS, `${step} does not get there.`);
      await sleep(POLL_MS);
    }
  }
  return { packet, read, ask };
}
