/** Stand-ins for a card reader and for whoever judges cards. */

import { z } from "zod";
import {
  AuthorizationType,
  AuthTokenProvider,
  AuthTokenValidator,
  ProvidedIdToken,
} from "../../contracts/authorization.ts";
import { EvseManager } from "../../contracts/evse_manager.ts";
import { apiTopic, BrokerPort, json } from "../../contracts/ports/broker.ts";
import { configured, defineModule, one } from "../../runtime/module.ts";
import { definePort } from "../../runtime/port.ts";

/** Takes the function that hears each card that the simulation holds to the reader. */
export const CardPort = definePort<(listener: (token: ProvidedIdToken) => void) => void>("simulated card reader");

export const CardId = z.string().min(1).max(20);

/** A card held to the reader of one outlet, or with no `outlet` to the station's. */
export function card(value: string, outlet?: number): ProvidedIdToken {
  return { id_token: { value, type: "ISO14443" }, authorization_type: "RFID", ...outlet && { connectors: [outlet] } };
}

export const DummyTokenProviderManual = defineModule({
  name: "DummyTokenProviderManual",
  summary: "A card reader that reads the cards which `--token`, scenarios and MQTT present.",
  provides: {
    main: configured(
      AuthTokenProvider,
      z.object({
        mqtt_topic: z.string().regex(/^[^+#\0]*$/, "Leave out + and #, which are wildcards.").default("")
          .describe("Where tokens come over MQTT. If empty, everest_api/<its id>/cmd/provide."),
      }),
    ),
  },
  ports: { onCard: CardPort, broker: BrokerPort },
  start({ id, provides: { main }, ports: { onCard, broker } }) {
    const present = (token: ProvidedIdToken): void => main.publish("provided_token", token);
    onCard(present);
    const { mqtt_topic: topic } = main.config;
    broker?.subscribe(
      topic ? broker.prefixes.external + topic : apiTopic(broker, id, "cmd/provide"),
      json(ProvidedIdToken),
      present,
    );
  },
});

export const DummyTokenProvider = defineModule({
  name: "DummyTokenProvider",
  summary: "Presents the same token whenever a car is plugged in.",
  provides: {
    main: configured(
      AuthTokenProvider,
      z.object({
        token: CardId.default("DEADBEEF").describe("The id that it presents."),
        type: AuthorizationType.default("RFID").describe("How the token is said to have come."),
        connector_id: z.int().min(0).default(0).describe(
          "The only outlet at which the token may be used, or 0 for any.",
        ),
      }),
    ),
  },
  requires: { evse: one(EvseManager) },
  unhonoured: { "main.timeout": { instead: "Auth's connection_timeout decides how long a token holds", harmless: 10 } },
  start({ provides: { main }, requires: { evse } }) {
    const { token, type, connector_id } = main.config;
    evse.on("session_event", ({ event }) => {
      if (event === "AuthRequired") {
        main.publish("provided_token", { ...card(token, connector_id), authorization_type: type });
      }
    });
  },
});

export const DummyTokenValidator = defineModule({
  name: "DummyTokenValidator",
  summary: "Gives every token the same verdict.",
  provides: {
    main: configured(
      AuthTokenValidator,
      z.object({
        validation_result: z.enum(["Accepted", "Blocked", "Expired", "Invalid"]).default("Accepted").describe(
          "The verdict.",
        ),
        validation_reason: z.string().min(5).default("Token valid").describe("Logged with the verdict."),
        sleep: z.number().min(0).max(120).default(0.5).describe("Seconds that it takes to answer."),
      }),
    ),
  },
  start({ provides: { main }, clock, log }) {
    const { validation_result, validation_reason, sleep } = main.config;
    main.serve({
      async validate_token() {
        await clock.sleep(sleep * 1000);
        log.info(`${validation_result}: ${validation_reason}`);
        return { authorization_status: validation_result, tariff_messages: [] };
      },
    });
  },
});
