import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { MessageContent } from "./authorization.ts";
import { Timestamp } from "./units.ts";

export const IdentifierType = z.enum(["IdToken", "SessionId", "TransactionId"]);
const Priority = z.enum(["AlwaysFront", "InFront", "NormalCycle"]);
const State = z.enum(["Charging", "Faulted", "Idle", "Unavailable", "Suspending", "Discharging"]);

export type Text = z.infer<typeof MessageContent>;

export const Message = z.object({
  /** It replaces the message that has this id. The station's own have negative ids, which a backend never uses. */
  id: z.int().optional(),
  /** NormalCycle, if left out. There is only ever one message that is AlwaysFront: the latest. */
  priority: Priority.optional(),
  /** It is for this state of the station alone. */
  state: State.optional(),
  timestamp_from: Timestamp.optional(),
  /** It is removed then. */
  timestamp_to: Timestamp.optional(),
  /** Whom it is for. Whoever sets it clears it once that session is over. */
  identifier_id: z.string().max(255).optional(),
  /** SessionId, if left out. */
  identifier_type: IdentifierType.optional(),
  message: MessageContent,
  qr_code: z.string().optional(),
});
export type Message = z.infer<typeof Message>;

const status_info = z.string().optional();

export const DisplayMessage = defineInterface({
  name: "display_message",
  summary: "A screen that shows messages to the driver.",
  commands: {
    /** Takes all of the messages, or none. */
    set_display_message: command({ request: z.array(Message) }, {
      result: z.object({
        status: z.enum([
          "Accepted",
          "NotSupportedMessageFormat",
          "Rejected",
          "NotSupportedPriority",
          "NotSupportedState",
          "UnknownTransaction",
        ]),
        status_info,
      }),
    }),
    /** Those that meet every condition that is given. */
    get_display_messages: command({
      request: z.object({ id: z.array(z.int()).optional(), priority: Priority.optional(), state: State.optional() }),
    }, { result: z.object({ messages: z.array(Message).optional(), status_info }) }),
    clear_display_message: command({ request: z.object({ id: z.int() }) }, {
      result: z.object({ status: z.enum(["Accepted", "Unknown"]), status_info }),
    }),
  },
});
