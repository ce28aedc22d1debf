import { unescape } from "node:querystring";
import type { Intake } from "./limits.ts";

export interface Route {
  readonly url: URL;
  /** In place of the runtime's roots. */
  readonly ca: string[] | undefined;
  readonly signal: AbortSignal;
}

export interface OutgoingFile {
  readonly path: string;
  readonly name: string;
  readonly bytes: number;
}

export interface Protocol {
  /** Ends `sink` once the whole file has gone into it. */
  fetch(route: Route, sink: Intake): Promise<void>;
  send(route: Route, file: OutgoingFile): Promise<void>;
}

export function loginOf({ username, password }: URL): { user: string; password: string } | undefined {
  return username + password === "" ? undefined : { user: unescape(username), password: unescape(password) };
}
