/** What the machines of this folder hear and ask for. */

import type { LogEntry } from "../runtime/log.ts";
import type { Mac } from "./homeplug/fields.ts";
import type { Frame } from "./homeplug/frame.ts";
import type { Message } from "./homeplug/messages.ts";
import type { NetworkKey } from "./homeplug/network_key.ts";

export interface Send {
  readonly type: "send";
  readonly to: Mac;
  readonly message: Message;
}

export interface Note {
  readonly type: "note";
  readonly level: LogEntry["level"];
  readonly text: string;
}

export interface Heard {
  readonly type: "frame";
  readonly frame: Frame;
}

/** What matching asks of its modem. */
export type ModemRequest =
  | Send
  | Note
  /** Leaves the present network for that of `key`, or without one for a new network. `keyed` follows. */
  | { readonly type: "set_key"; readonly key?: NetworkKey }
  /** `link` follows once the other modem has joined or has failed to, and again if it is lost. */
  | { readonly type: "await_link" }
  | { readonly type: "forget_link" };

/** What the modem tells matching. */
export type ModemEvent =
  | Heard
  /** The interface is there, or is back. The modem holds no known key, and is being given a new one. */
  | { readonly type: "attached"; readonly mac: Mac }
  | { readonly type: "detached" }
  | { readonly type: "keyed"; readonly key: NetworkKey }
  /** `confirmed` is off if the link is only taken to be up. */
  | { readonly type: "link"; readonly up: boolean; readonly confirmed: boolean };

export function send(to: Mac, message: Message): Send {
  return { type: "send", to, message };
}

export function note(level: Note["level"], text: string): Note {
  return { type: "note", level, text };
}
