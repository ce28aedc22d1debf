import type { Random } from "../runtime/random.ts";
import type { Settings } from "./settings.ts";

/** The shorter forms are for meters whose records have no room for a UUID. They use base64's URL alphabet. */
export function newSessionId(type: Settings["session_id_type"], random: Random): string {
  if (type === "UUID") return random.uuid();
  return random.bytes(type === "UUID_BASE64" ? 16 : 12).toBase64({ alphabet: "base64url", omitPadding: true });
}
