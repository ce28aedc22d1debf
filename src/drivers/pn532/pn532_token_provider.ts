import { z } from "zod";
import { AuthTokenProvider } from "../../contracts/authorization.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { configured, defineModule } from "../../runtime/module.ts";
import { serialSettings } from "../serial_settings.ts";
import { Reader } from "./reader.ts";

const FAULT = "generic/CommunicationFault";
/** A card that lies on the reader ends each look at once. */
const SHORTEST_LOOK_MS = 250;
const RETRY_MS = 1000;
/** One answer may be lost to noise. */
const FAILURES_BORNE = 1;
/** A card at the edge of the field is not seen on every look. */
const CARD_GONE_MS = 1000;

export const PN532TokenProvider = defineModule({
  name: "PN532TokenProvider",
  summary: "Reads the ids of ISO 14443 A cards, with a PN532 on a UART.",
  provides: {
    main: configured(
      AuthTokenProvider,
      z.object({
        ...serialSettings("/dev/ttyS0"),
        read_timeout: z.int().min(0).max(120).default(5).describe("Seconds after a card before the next is taken."),
        debug: z.boolean().default(false).describe("Logs each command and how it was answered, but no card's id."),
      }),
    ),
  },
  ports: { serial: SerialPort },
  start({ provides: { main }, ports, clock, log }) {
    const { serial_port: path, baud_rate: baudRate, read_timeout, debug } = main.config;
    const reader = new Reader(ports.serial({ path, baudRate }), clock, (line) => log[debug ? "info" : "debug"](line));
    let last = { id: "", seenAtMs: -Infinity, takenAtMs: -Infinity };

    /** A card that is left on the reader counts once. Its second reading would stop the charge that it has started. */
    const take = (id: string): void => {
      const nowMs = clock.now();
      if (id === last.id && nowMs - last.seenAtMs < CARD_GONE_MS) return void (last.seenAtMs = nowMs);
      if (nowMs - last.takenAtMs < read_timeout * 1000) return;
      last = { id, seenAtMs: nowMs, takenAtMs: nowMs };
      main.publish("provided_token", { id_token: { value: id, type: "ISO14443" }, authorization_type: "RFID" });
    };

    const fail = (message: string): Promise<void> => {
      if (!main.errors.isActive(FAULT)) {
        log.error(message);
        main.errors.raise({ type: FAULT, message });
      }
      return clock.sleep(RETRY_MS);
    };

    return {
      async ready(): Promise<never> {
        for (let failures = 0;;) {
          const earliestMs = clock.now() + SHORTEST_LOOK_MS;
          const look = await reader.look();
          if ("failure" in look) {
            last.seenAtMs = clock.now() + RETRY_MS; // Nothing says that the card has been taken away.
            if (++failures > FAILURES_BORNE) await fail(look.failure);
          } else {
            failures = 0;
            main.errors.clear(FAULT);
            if (look.card) take(look.card.toHex());
            else last.seenAtMs = Math.min(last.seenAtMs, clock.now());
          }
          if (clock.now() < earliestMs) await clock.sleep(earliestMs - clock.now());
        }
      },
    };
  },
});
