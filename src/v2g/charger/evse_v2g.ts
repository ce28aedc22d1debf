import { decode, encode } from "../../exi/mod.ts";
import { defineModule, type Lifecycle } from "../../runtime/module.ts";
import { commands, offerDialects } from "./commands.ts";
import type { Dialect } from "./dialects/dialect.ts";
import { manifest } from "./manifest.ts";
import { Network } from "./network.ts";
import { Server } from "./server.ts";

/** The charger's side of the V2G stack: SDP, V2GTP over TCP, and the conversation with the car. */
export const EvseV2G = defineModule({
  ...manifest,
  start(context): Lifecycle {
    const server = new Server(context);
    const network = new Network(context, server);
    context.provides.charger.serve(commands(context, server));
    context.provides.extensions.serve({
      set_get_certificate_response: () => context.log.warning("No car is waiting for a contract certificate."),
    });
    offerDialects(context, server);
    loadCodecs(server.outlet.dialects);
    const hangUp = (): void => server.setLinkReady(false);
    return { ready: () => network.bind(), failed: hangUp, stop: hangUp };
  },
});

/** A grammar takes tens of milliseconds to load. At a car's first message, that would hold up every other outlet. */
function loadCodecs(dialects: readonly Dialect[]): void {
  decode("app", encode("app", { supportedAppProtocolRes: { ResponseCode: "Failed_NoNegotiation" } }));
  for (const dialect of dialects) dialect.read(dialect.write("00", { type: "SessionStop", code: "OK" }));
}
