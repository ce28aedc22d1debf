import type { Request, ResponseCode } from "./messages.ts";

export type Farewell = "dlink_terminate" | "dlink_error" | "dlink_pause";

/** Where the conversation stands. Up to `stopped`, this is the order of a DC charge. */
export type Phase =
  | { readonly name: "handshake" | "sessionSetup" | "serviceDiscovery" | "serviceSelection" }
  /** ISO 15118-20 authorises ahead of the services. A session that is resumed has both already. */
  | { readonly name: "authorizationSetup" | "resumed" }
  /** The car has chosen to pay by contract. It may first ask for one, once. */
  | { readonly name: "paymentDetails"; readonly mayAskForContract: boolean }
  /** The response waits: for the backend's contract, or for the certificate store's verdict on the car's. */
  | { readonly name: "fetchingContract"; readonly request: Request<"CertificateInstallation" | "CertificateUpdate"> }
  | { readonly name: "verifyingContract"; readonly wallTimeMs: number }
  | {
    readonly name: "authorization";
    readonly askedAtMs?: number;
    readonly verdict?: ResponseCode;
    readonly verifying?: true;
  }
  /** `waiting` is for an offer after the one of `serial`. ISO 15118-20 has a step of its own for the schedule. */
  | {
    readonly name: "parameters" | "scheduling";
    readonly polled?: true;
    readonly waiting?: { readonly sinceMs: number; readonly serial: number };
  }
  | { readonly name: "agreed" }
  | { readonly name: "cableCheck"; readonly passed?: boolean }
  | { readonly name: "cableChecked" | "preCharge" }
  /** AC: the PowerDeliveryRes waits for the relays. */
  | { readonly name: "closingContactor" }
  | { readonly name: "charging" | "stopped" }
  /** A FAILED response has gone out. All that is left to the car is to stop. */
  | { readonly name: "refused" }
  | { readonly name: "lingering" | "halfClosed"; readonly farewell: Farewell }
  | { readonly name: "closed" };

/** Whether the car is owed a response. */
export function isHolding({ name }: Phase): boolean {
  return name === "closingContactor" || name === "fetchingContract" || name === "verifyingContract";
}
