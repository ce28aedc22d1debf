import { defineModule, type Lifecycle } from "../../runtime/module.ts";
import { loadCodecsSoon, loadSignatureCodecs } from "./codecs.ts";
import { commands, extensionCommands, offerDialects } from "./commands.ts";
import { manifest } from "./manifest.ts";
import { Network } from "./network.ts";
import { Server } from "./server.ts";
import { TlsFront } from "./tls_front.ts";

/** The charger's side of the V2G stack: SDP, V2GTP over TCP or TLS, and the conversation with the car. */
export const EvseV2G = defineModule({
  ...manifest,
  start(context): Lifecycle {
    const server = new Server(context);
    const tls = new TlsFront(context);
    const network = new Network(context, server, tls);
    context.provides.charger.serve(commands(context, server));
    context.provides.extensions.serve(extensionCommands(context, server));
    offerDialects(context, server);
    loadCodecsSoon(context.clock, server);
    const hangUp = (): void => server.setLinkReady(false);
    const ready = async (): Promise<void> => {
      await tls.refresh();
      if (tls.isReady) loadSignatureCodecs();
      await network.bind();
    };
    return { ready, failed: hangUp, stop: hangUp };
  },
});
