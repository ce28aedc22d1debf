import { decode, encode, encodeFragment } from "../../exi/mod.ts";
import { defineModule, type Lifecycle } from "../../runtime/module.ts";
import { commands, extensionCommands, offerDialects } from "./commands.ts";
import type { Dialect } from "./dialects/dialect.ts";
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
    loadCodecs(server.outlet.dialects);
    const hangUp = (): void => server.setLinkReady(false);
    const ready = async (): Promise<void> => {
      await tls.refresh();
      if (tls.isReady) loadSignatureCodecs();
      await network.bind();
    };
    return { ready, failed: hangUp, stop: hangUp };
  },
});

/** A grammar takes tens of milliseconds to load. At a car's first message, that would hold up every other outlet. */
function loadCodecs(dialects: readonly Dialect[]): void {
  decode("app", encode("app", { supportedAppProtocolRes: { ResponseCode: "Failed_NoNegotiation" } }));
  for (const dialect of dialects) {
    if ("write" in dialect) dialect.read(dialect.write("00", { type: "SessionStop", code: "OK" }), "iso2");
  }
  if (!dialects.some(({ protocol }) => protocol === "ISO15118D20")) return;
  const Header = { SessionID: "00", TimeStamp: 0 };
  decode("iso20-common", encode("iso20-common", { AuthorizationSetupReq: { Header } }));
  decode("iso20-dc", encode("iso20-dc", { DC_CableCheckReq: { Header } }));
  decode(
    "iso20-ac",
    encode("iso20-ac", { AC_ChargeLoopReq: { Header, MeterInfoRequested: false, CLReqControlMode: {} } }),
  );
}

function loadSignatureCodecs(): void {
  const Algorithm = "";
  const Reference = [{ DigestMethod: { Algorithm }, DigestValue: "" }];
  encodeFragment("iso2", { AuthorizationReq: {} });
  encodeFragment("xmldsig", {
    SignedInfo: { CanonicalizationMethod: { Algorithm }, SignatureMethod: { Algorithm }, Reference },
  });
}
