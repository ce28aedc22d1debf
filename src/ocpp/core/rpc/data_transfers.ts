import type { DataTransferRequest, DataTransferResponse } from "../../../contracts/ocpp.ts";
import type { Dialect } from "../dialect.ts";
import type { Equipment } from "../equipment.ts";
import type { Conversation } from "../link/conversation.ts";
import type { Eventually } from "../services.ts";
import type { IncomingCall } from "./calls.ts";

export type VendorHandler = (request: DataTransferRequest, call: IncomingCall) => Eventually<DataTransferResponse>;

/** Vendors' own messages, in both directions. */
export class DataTransfers {
  readonly #vendors = new Map<string, VendorHandler>();

  constructor(
    private readonly conversation: Conversation,
    private readonly dialect: Dialect,
    private readonly equipment: Equipment,
  ) {}

  /** Claims every message of a vendor. The handler answers UnknownMessageId to those that it does not know. */
  on(vendorId: string, handler: VendorHandler): void {
    this.#vendors.set(vendorId.toLowerCase(), handler);
  }

  receive(request: DataTransferRequest, call: IncomingCall): Eventually<DataTransferResponse> {
    const handler = this.#vendors.get(request.vendor_id.toLowerCase()) ?? this.equipment.dataTransfer;
    return handler?.(request, call) ?? { status: "UnknownVendorId" };
  }

  /** A CALLERROR counts as Rejected, and no answer as Offline. */
  async send(request: DataTransferRequest): Promise<DataTransferResponse> {
    const outcome = await this.conversation.call(this.dialect.dataTransfer(request));
    if (outcome.type === "answered") return outcome.answer;
    return { status: outcome.type === "refused" ? "Rejected" : "Offline" };
  }
}
