import { type Backend, BackendPort } from "../../contracts/ports/backend.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import type { Random } from "../../runtime/random.ts";
import { RecentMap } from "../../runtime/recent_map.ts";

const CALL = 2;
const CALL_ERROR = 4;
const REFUSAL_MS = 20;
/** A station sends a message again long before it has sent so many others. */
const KEPT_MESSAGES = 1000;

/**
 * While it is flaky, a backend refuses some calls and loses the answers to others. It does so once to any message:
 * OCPP tells a station to give up on one that is refused each time.
 */
export class FlakyBackend {
  isFlaky = false;
  readonly #struck = new RecentMap<string, true>(KEPT_MESSAGES);

  constructor(private readonly time: TimeSource, private readonly random: Random) {}

  before(real: PortBinding): PortBinding {
    return bindPort(BackendPort, (user) => {
      const backend = real.open(user) as Backend;
      return {
        connect: (address, subprotocols, listener) => {
          const unanswered = new Set<string>();
          const socket = backend.connect(address, subprotocols, {
            ...listener,
            received: (text) =>
              unanswered.size > 0 && unanswered.delete(JSON.parse(text)[1]) || listener.received(text),
          });
          const send = (text: string): void => {
            if (!this.isFlaky) return socket.send(text);
            const [type, id, ...message] = JSON.parse(text);
            const fate = type === CALL ? this.#fateOf(JSON.stringify(message)) : "answered";
            if (fate === "unanswered") unanswered.add(id);
            if (fate !== "refused") return socket.send(text);
            const refusal = JSON.stringify([CALL_ERROR, id, "InternalError", "The backend is flaky.", {}]);
            this.time.after(REFUSAL_MS, user.guard(() => listener.received(refusal)));
          };
          return { send, ping: (payload) => socket.ping(payload), close: () => socket.close() };
        },
      };
    });
  }

  #fateOf(message: string): "answered" | "refused" | "unanswered" {
    if (this.#struck.has(message)) return "answered";
    this.#struck.set(message, true);
    return this.random.pick(["answered", "refused", "unanswered"]);
  }
}
