/** Frames as logs, the console and other modules may see them: with no password, PIN or token of a URL. */

import { parseJson } from "../../../runtime/json.ts";
import { maskUrls } from "../../../runtime/secrets.ts";
import { unicodeEscape } from "../../../runtime/text.ts";
import { LONG_FRAME_CHARACTERS } from "./frames.ts";

const MASK = "***";
const SECRET_FIELDS = ["basicAuthPassword", "apn", "vpn"];

type IsSecretKey = (name: string) => boolean;

/** The station never sends a secret key's value, so of its own JSON only PINs and URLs are looked at. */
export function maskSent(text: string): string {
  return text.includes('"KeyCode"') ? masked(text, () => false) : maskUrls(text);
}

export function maskReceived(text: string, isSecretKey: IsSecretKey): string {
  if (text.length <= LONG_FRAME_CHARACTERS) return masked(text, isSecretKey);
  // The longest frame by far is a local list, and going through it would stall the event loop.
  return `${/^[\w\s[",-]{0,80}/.exec(text)?.[0].replace(/\s/g, "")}… (${text.length} characters)`;
}

/** On one line, and with nothing that a terminal would act on. */
function masked(text: string, isSecretKey: IsSecretKey): string {
  try {
    return JSON.stringify(parseJson(text), (field, value) => {
      if (SECRET_FIELDS.includes(field)) return MASK;
      if (typeof value === "string") return maskUrls(value);
      if (value?.type === "KeyCode") return { ...value, idToken: MASK };
      if (value?.attributeValue !== undefined && isSecretKey(String(value.variable?.name).trim())) {
        return { ...value, attributeValue: MASK };
      }
      const isSecretSetting = typeof value?.key === "string" && isSecretKey(value.key.trim());
      return isSecretSetting ? { ...value, value: MASK } : value;
    }).replace(/[\u007f-\u009f\u2028\u2029]/g, unicodeEscape);
  } catch {
    return `(${text.length} unreadable characters)`;
  }
}
