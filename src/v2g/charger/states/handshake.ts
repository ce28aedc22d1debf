/** SupportedAppProtocol: the choice of a dialect. */

import { type App, decode, encode } from "../../../exi/mod.ts";
import { PayloadType } from "../../v2gtp.ts";
import type { Conversation, Protocol } from "../state.ts";
import { publishMessage, send } from "../traffic.ts";
import type { Turn } from "../turn.ts";
import { abandon, linger, reportFailure } from "./ending.ts";

type Offer = Protocol["offers"]["selected_protocol"];

export function handshake(turn: Turn, payload: Uint8Array): void {
  const request = decode("app", payload).supportedAppProtocolReq;
  publishMessage(turn, "app", payload);
  if (request === undefined) return abandon(turn, "its first message is not a handshake request");
  const offers = request.AppProtocol.map(readOffer);
  turn.publish("ev_app_protocol", { Protocols: offers });

  const protocol = choose(offers, turn.state);
  const response = encode("app", { supportedAppProtocolRes: responseTo(protocol) });
  send(turn, "app", { type: PayloadType.exi, payload: response });
  if (protocol === undefined) {
    const names = offers.map((offer) => `${JSON.stringify(offer.protocol_namespace)} ${offer.version_number_major}`);
    reportFailure(turn, `this outlet has none of its protocols (${names.join(", ")})`);
    return linger(turn, "dlink_error");
  }
  turn.state.protocol = protocol;
  turn.state.phase = { name: "sessionSetup" };
  turn.publish("selected_protocol", protocol.dialect.title);
}

function readOffer(offer: App.AppProtocolType): Offer {
  return {
    protocol_namespace: offer.ProtocolNamespace,
    version_number_major: offer.VersionNumberMajor,
    version_number_minor: offer.VersionNumberMinor,
    schema_id: offer.SchemaID,
    priority: offer.Priority,
  };
}

/** The car's favourite among the dialects in which this outlet can charge. Priority 1 is the highest. */
function choose(offers: Offer[], { outlet, transport }: Conversation): Protocol | undefined {
  const dialects = outlet.dialects.filter(({ features }) => transport === "tcp" || features.tls);
  for (const offer of offers.toSorted((one, other) => one.priority - other.priority)) {
    const dialect = dialects.find(({ namespace, version }) =>
      namespace === offer.protocol_namespace && version.major === offer.version_number_major
    );
    if (dialect === undefined) continue;
    const modes = "modes" in dialect ? outlet.modes.filter((mode) => dialect.modes.includes(mode)) : [];
    if ("services" in dialect ? dialect.services.some((name) => outlet.services.includes(name)) : modes.length > 0) {
      return { dialect, modes, offers: { supported_protocols: { Protocols: offers }, selected_protocol: offer } };
    }
  }
}

function responseTo(protocol: Protocol | undefined): App.supportedAppProtocolResType {
  if (protocol === undefined) return { ResponseCode: "Failed_NoNegotiation" }; // [V2G2-172]
  const { version_number_minor, schema_id: SchemaID } = protocol.offers.selected_protocol;
  const exact = version_number_minor === protocol.dialect.version.minor;
  return { ResponseCode: exact ? "OK_SuccessfulNegotiation" : "OK_SuccessfulNegotiationWithMinorDeviation", SchemaID };
}
