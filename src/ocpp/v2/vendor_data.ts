/** The data of a DataTransfer is any JSON on the wire, and text within the station. */

import { tryJson } from "../../runtime/json.ts";

/** Text that holds a JSON object or array travels as that. Any other travels as a string. */
export function dataOf(text: string | undefined): unknown {
  return /^\s*[[{]/.test(text ?? "") ? tryJson(text!) ?? text : text;
}

export function textOf(data: unknown): string | undefined {
  return typeof data === "string" ? data : JSON.stringify(data);
}
