export type Farewell = "dlink_terminate" | "dlink_error" | "dlink_pause";

/** Where the conversation stands. Up to `stopped`, this is the order of a DC charge. */
export type Phase =
  | { readonly name: "handshake" | "sessionSetup" | "serviceDiscovery" | "serviceSelection" }
  | { readonly name: "authorization"; readonly askedAtMs?: number; readonly accepted?: boolean }
  | { readonly name: "parameters"; readonly polled?: true }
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
