/** Block O. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import type { Configuration } from "../core/config/configuration.ts";
import { defineKeys, readOnly, splitList, writable } from "../core/config/key.ts";
import { count } from "../core/config/keys.ts";
import { DisplayMessages, MESSAGE_TABLE, type Posting } from "../core/display_messages.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { parseTime, timestampOf } from "../core/timestamps.ts";
import { pagesOf, sendPages } from "./pages.ts";
import { rejected } from "./status_info.ts";

const MESSAGES_PER_PAGE = 10;

/** Some of `all`, and by default all of them. */
function among(...all: [string, ...string[]]): z.ZodType<string[]> {
  return z.union([z.string().transform(splitList), z.array(z.string())]).pipe(z.array(z.enum(all))).default(all);
}

const KEYS = defineKeys("DisplayMessageCtrlr", {
  DisplayMessageCtrlrEnabled: writable(z.boolean().default(true)),
  DisplayMessageCtrlrDisplayMessages: readOnly(count.default(0)),
  MaxDisplayMessages: readOnly(count.default(64)),
  DisplayMessageSupportedFormats: readOnly(among("ASCII", "HTML", "URI", "UTF8")),
  DisplayMessageSupportedPriorities: readOnly(among("AlwaysFront", "InFront", "NormalCycle")),
  DisplayMessageSupportedStates: readOnly(among("Charging", "Faulted", "Idle", "Unavailable")),
});

export const DISPLAY_MESSAGES: Feature = {
  name: "display_messages",
  keys: KEYS,
  migrations: [MESSAGE_TABLE],
  fits: ({ display }) => display !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { calls, config, conversation, equipment } = host;
    const messages: DisplayMessages = new DisplayMessages(
      host,
      equipment.display!,
      () => config.state(KEYS.DisplayMessageCtrlrDisplayMessages, messages.all.length),
    );
    calls.on("SetDisplayMessage", async ({ message }: V2.SetDisplayMessageRequest) => (
      objectionTo(message, config) ?? { status: await messages.set(read(message), config.get(KEYS.MaxDisplayMessages)) }
    ));
    calls.on("GetDisplayMessages", (request: V2.GetDisplayMessagesRequest, call: IncomingCall) => {
      const found = messages.all.filter((posting) => isWanted(posting, request)).map(write);
      const { requestId } = request;
      const pages = pagesOf(found, MESSAGES_PER_PAGE).map((messageInfo) => ({ requestId, messageInfo }));
      call.afterAnswer(() => sendPages(conversation, "NotifyDisplayMessages", pages));
      return { status: found.length > 0 ? "Accepted" : "Unknown" } satisfies V2.GetDisplayMessagesResponse;
    });
    calls.on("ClearDisplayMessage", async ({ id }: V2.ClearDisplayMessageRequest) => (
      { status: await messages.clear(id) ? "Accepted" : "Unknown" } satisfies V2.ClearDisplayMessageResponse
    ));
    return { ready: () => messages.start() };
  },
};

function objectionTo(wire: V2.MessageInfoType, config: Configuration): V2.SetDisplayMessageResponse | undefined {
  const { id, priority, state, message: { format } } = wire;
  const { fromMs = -Infinity, toMs = Infinity } = read(wire);
  if (!config.get(KEYS.DisplayMessageCtrlrEnabled)) return rejected("NotEnabled");
  // Negative ids are those of the station's own messages.
  if (id < 0) return rejected("InvalidValue", "its id is negative");
  if (!(fromMs < toMs)) return rejected("InvalidValue", "it ends before it begins");
  if (!config.get(KEYS.DisplayMessageSupportedPriorities).includes(priority)) return { status: "NotSupportedPriority" };
  if (state && !config.get(KEYS.DisplayMessageSupportedStates).includes(state)) return { status: "NotSupportedState" };
  if ("messageExtra" in wire) return rejected("UnsupportedParam", "each language needs a message of its own");
  if (!config.get(KEYS.DisplayMessageSupportedFormats).includes(format)) return { status: "NotSupportedMessageFormat" };
}

function isWanted(posting: Posting, { id, priority, state }: V2.GetDisplayMessagesRequest): boolean {
  return (id?.includes(posting.id) ?? true) && (priority ?? posting.priority) === posting.priority &&
    (state ?? posting.state) === posting.state;
}

function read(wire: V2.MessageInfoType): Posting {
  const { id, priority, state, transactionId, display, message: { format, language, content } } = wire;
  const [fromMs, toMs] = [parseTime(wire.startDateTime), parseTime(wire.endDateTime)];
  return { id, priority, state, transactionId, display, fromMs, toMs, message: { format, language, content } };
}

function write({ fromMs, toMs, ...posting }: Posting): V2.MessageInfoType {
  return { ...posting, startDateTime: timestampOf(fromMs), endDateTime: timestampOf(toMs) } as V2.MessageInfoType;
}
