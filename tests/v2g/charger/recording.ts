import assert from "node:assert/strict";
import { decode, encode } from "../../../src/exi/mod.ts";
import { AC, testStand } from "./test_stand.ts";
import type { Protocol } from "./scripted_car.ts";

export interface Line {
  t: number;
  from: "ev" | "evse";
  schema: "app" | Protocol;
  name: string;
  hex: string;
}

/** The same bytes under another session id. What follows the end of the document stays. */
function readdressed(protocol: Protocol, recorded: Uint8Array, SessionID: string) {
  const message = decode(protocol, recorded);
  const trailing = recorded.subarray(encode(protocol, message).length);
  message.V2G_Message.Header.SessionID = SessionID;
  return Uint8Array.of(...encode(protocol, message), ...trailing);
}

/** Plays the car's side of a recording. Only the session id and the number of polls change. */
export async function replay(lines: Line[]) {
  const [handshake, ...requests] = lines.filter((line) => line.from === "ev");
  const protocol = requests[0].schema as Protocol;
  const alternating = requests.some(({ name, hex }) =>
    name === "ChargeParameterDiscoveryReq" &&
    decode(protocol, Uint8Array.fromHex(hex)).V2G_Message.Body.ChargeParameterDiscoveryReq!.AC_EVChargeParameter
  );
  const station = await testStand({
    ...(alternating ? AC : {}),
    config: { supported_DIN70121: protocol === "din", supported_ISO15118_2: protocol === "iso2" },
  });
  const car = await station.plugIn(protocol);
  const agreed = decode("app", await car.exchange(Uint8Array.fromHex(handshake.hex))).supportedAppProtocolRes!;
  const codes: string[] = [agreed.ResponseCode];
  let finished: string | undefined;
  for (const { name, hex } of requests) {
    if (name === finished) continue;
    const recorded = Uint8Array.fromHex(hex);
    const payload = name === "SessionSetupReq" ? recorded : readdressed(protocol, recorded, car.sessionId);
    let response;
    do {
      const body = car.read(await car.exchange(payload));
      assert.deepEqual(Object.keys(body), [name.replace(/Req$/, "Res")]);
      response = Object.values(body)[0];
      codes.push(response.ResponseCode);
    } while (response.EVSEProcessing?.startsWith("Ongoing"));
    finished = response.EVSEProcessing && name;
  }
  await car.hangUp();
  return { ...station, failures: codes.filter((code) => !code.startsWith("OK")) };
}
