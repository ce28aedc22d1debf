/** A grammar takes tens of milliseconds to load. At a car's first message, that would hold up every other outlet. */

import { decode, encode, encodeFragment } from "../../exi/mod.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Outlet } from "./outlet.ts";

/** Once the station has started, and so long before a car can have been matched. */
export function loadCodecsSoon(clock: Clock, server: { readonly outlet: Outlet }): void {
  clock.after(0, () => loadCodecs(server.outlet));
}

/** Those that a car can come to need at this outlet. Loading one again costs nothing. */
function loadCodecs({ dialects, services }: Outlet): void {
  decode("app", encode("app", { supportedAppProtocolRes: { ResponseCode: "Failed_NoNegotiation" } }));
  for (const dialect of dialects) {
    if ("write" in dialect) dialect.read(dialect.write("00", { type: "SessionStop", code: "OK" }), "iso2");
    else if (dialect.services.some((name) => services.includes(name))) loadIso20(dialect.services.includes("DC"));
  }
}

function loadIso20(direct: boolean): void {
  const Header = { SessionID: "00", TimeStamp: 0 };
  const AC_ChargeLoopReq = { Header, MeterInfoRequested: false, CLReqControlMode: {} };
  decode("iso20-common", encode("iso20-common", { AuthorizationSetupReq: { Header } }));
  if (direct) decode("iso20-dc", encode("iso20-dc", { DC_CableCheckReq: { Header } }));
  else decode("iso20-ac", encode("iso20-ac", { AC_ChargeLoopReq }));
}

export function loadSignatureCodecs(): void {
  const Algorithm = "";
  const Reference = [{ DigestMethod: { Algorithm }, DigestValue: "" }];
  encodeFragment("iso2", { AuthorizationReq: {} });
  encodeFragment("xmldsig", {
    SignedInfo: { CanonicalizationMethod: { Algorithm }, SignatureMethod: { Algorithm }, Reference },
  });
}
