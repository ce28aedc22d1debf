import { DisplayMessage, type Message } from "../../contracts/display_message.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import type { Log } from "../../runtime/log.ts";
import { defineModule } from "../../runtime/module.ts";
import { label, quoted, showText } from "./text.ts";

const MAX_MESSAGES = 100;

export const TerminalDisplayMessage = defineModule({
  name: "TerminalDisplayMessage",
  summary: "Shows the driver's messages in the log.",
  provides: { display_message: DisplayMessage },
  start({ provides, clock, log }) {
    const screen = new Screen(clock, log);
    provides.display_message.serve({
      set_display_message: ({ request }) =>
        screen.set(request)
          ? { status: "Accepted" }
          : { status: "Rejected", status_info: `There is room for ${MAX_MESSAGES} messages.` },
      get_display_messages: ({ request: { id: ids, priority, state } }) => ({
        messages: screen.messages.filter((message) =>
          (ids === undefined || ids.some((id) => id === message.id)) &&
          (priority === undefined || priority === (message.priority ?? "NormalCycle")) &&
          (state === undefined || state === message.state)
        ),
      }),
      clear_display_message: ({ request }) => (
        { status: screen.remove(({ id }) => id === request.id) ? "Accepted" : "Unknown" }
      ),
    });
  },
});

class Screen {
  readonly #timers = new Map<Message, Timer[]>();

  constructor(private readonly clock: Clock, private readonly log: Log) {}

  get messages(): Message[] {
    return [...this.#timers.keys()];
  }

  /** Returns whether there was room. */
  set(messages: readonly Message[]): boolean {
    const staying = this.messages.filter((old) => !messages.some((message) => replaces(message, old)));
    if (staying.filter(({ id }) => id !== undefined).length + messages.length > MAX_MESSAGES) return false;
    for (const message of messages) this.#add(message);
    return true;
  }

  /** Returns whether there was any to remove. */
  remove(isMeant: (message: Message) => boolean): boolean {
    const meant = this.messages.filter(isMeant);
    for (const message of meant) {
      for (const timer of this.#timers.get(message)!) timer.cancel();
      this.#timers.delete(message);
    }
    return meant.length > 0;
  }

  #add(message: Message): void {
    const { clock } = this;
    this.remove((old) => replaces(message, old));
    // Nobody can clear a message that has no id, so the oldest gives way.
    const nameless = this.#timers.size >= MAX_MESSAGES && this.messages.find(({ id }) => id === undefined);
    this.remove((old) => old === nameless);
    const [fromMs, toMs] = [message.timestamp_from, message.timestamp_to]
      .map((timestamp) => timestamp === undefined ? undefined : Math.max(0, Date.parse(timestamp) - clock.wallTime()));
    if (toMs !== undefined && toMs <= (fromMs ?? 0)) return;
    const timers = [clock.after(fromMs ?? 0, () => this.log.info(describe(message)))];
    if (toMs !== undefined) timers.push(clock.after(toMs, () => this.remove((old) => old === message)));
    this.#timers.set(message, timers);
  }
}

function replaces(message: Message, old: Message): boolean {
  return (message.id !== undefined && message.id === old.id) ||
    (message.priority === "AlwaysFront" && old.priority === "AlwaysFront");
}

function describe({ message, state, identifier_id, identifier_type = "SessionId", qr_code }: Message): string {
  return [
    showText(message),
    identifier_id && `for ${identifier_type} ${label(identifier_id)}`,
    state && `while ${state}`,
    qr_code && `QR code ${quoted(qr_code)}`,
  ].filter(Boolean).join(", ");
}
