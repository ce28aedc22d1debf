import { decode, type Schema, toXml } from "../../exi/mod.ts";
import type { Packet } from "../v2gtp.ts";
import type { Turn } from "./turn.ts";

/** Publishes a message of either side as `v2g_messages`, if the outlet has asked for that. */
export function publishMessage(turn: Turn, schema: Schema, payload: Uint8Array): void {
  if (!turn.state.outlet.traceMessages) return;
  const message = decode(schema, payload);
  const [name = "UnknownMessage"] = Object.keys("V2G_Message" in message ? message.V2G_Message.Body : message);
  turn.publish("v2g_messages", {
    id: name.replace(/^([AD])C_/, "$1c").replace(/^supported/, "Supported"),
    xml: toXml(schema, message),
    exi: payload.toHex(),
    exi_base64: payload.toBase64(),
  });
}

export function send(turn: Turn, schema: Schema, packet: Packet): void {
  turn.effects.push({ type: "send", packet });
  publishMessage(turn, schema, packet.payload);
}
