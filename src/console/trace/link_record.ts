/** The latest packets of one outlet's powerline link. */

import { type LinkPacket, PcapWriter } from "../../capture/mod.ts";
import type { Clock } from "../../runtime/clock.ts";
import { KEPT_PACKET_BYTES, KEPT_PACKETS } from "../limits.ts";
import { Ring } from "../ring.ts";
import { inSlices } from "../slices.ts";

export class LinkRecord {
  readonly #packets = new Ring<{ readonly unixMs: number; readonly packet: LinkPacket }>(KEPT_PACKETS);
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#packets.next === 0;
  }

  add(packet: LinkPacket, unixMs: number): void {
    this.#bytes += packet.bytes.length - (this.#packets.push({ unixMs, packet })?.packet.bytes.length ?? 0);
    while (this.#bytes > KEPT_PACKET_BYTES) this.#bytes -= this.#packets.shift()!.packet.bytes.length;
  }

  async pcap(clock: Clock): Promise<Uint8Array> {
    const writer = new PcapWriter();
    await inSlices(this.#packets.from(), clock, ({ packet, unixMs }) => writer.add(packet, unixMs));
    return writer.file();
  }
}
