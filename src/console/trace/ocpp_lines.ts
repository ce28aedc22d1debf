/** OCPP frames as rows. They come with their secrets masked. */

import type { OcppMessage } from "../../contracts/ocpp.ts";
import { tryJson } from "../../runtime/json.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { escaped } from "../../trace/mod.ts";
import { MAX_MESSAGE_CHARACTERS } from "../limits.ts";
import { type Line, MAX_SUMMARY_CHARACTERS } from "./rows.ts";

const REMEMBERED_CALLS = 16;
/** The type, the id, and a call's action or an error's code. The rest is parsed only when someone looks at it. */
const HEAD = /^\[\s*(\d)\s*,\s*("[^"]{0,64}")\s*,\s*(?:"(\w{1,64})"\s*,)?/;

export class OcppLines {
  readonly #calls = new RecentMap<string, { readonly action: string; readonly t: number }>(REMEMBERED_CALLS);

  lineOf({ message, direction }: OcppMessage, t: number): Line {
    // Joined anew, since a slice would keep the whole of a long frame alive.
    const text = message.length > MAX_MESSAGE_CHARACTERS
      ? [...message.slice(0, MAX_MESSAGE_CHARACTERS), "…"].join("")
      : message;
    const from = direction === "ChargingStationToCSMS" ? "station" : "backend";
    const [head = "", type, id, word] = HEAD.exec(text) ?? [];
    const isAnswer = type === "3" || type === "4";
    const key = `${isAnswer === (from === "station") ? "backend" : "station"} ${id}`;
    const call = isAnswer ? this.#calls.get(key) : undefined;
    if (type === "2") this.#calls.set(key, { action: word, t });

    const isError = type === "4" || type === "5";
    const gist = text.slice(head.length, head.length + 2 * MAX_SUMMARY_CHARACTERS)
      .replace(/^\s*\{|\}?\s*\]$/g, "").replace(/"(\w+)":\s*/g, "$1: ").replaceAll('"', "").replace(/,\s*/g, ", ");
    return {
      t,
      layer: "ocpp",
      from,
      name: isAnswer ? `${call?.action ?? ""}${isError ? "Error" : "Response"}` : word ?? "unreadable",
      summary: escaped(isError ? `${word}: ${gist}` : gist).slice(0, MAX_SUMMARY_CHARACTERS),
      responseMs: call && (t - call.t) * 1000,
      mark: isError || head === "" ? "failed" : undefined,
      detail: () => {
        const frame = tryJson(text);
        return { message: Array.isArray(frame) && head !== "" && !isError ? frame.at(-1) : frame ?? text };
      },
    };
  }
}
