/** The latest packets of one outlet's powerline link. */

import { type LinkPacket, PcapWriter } from "../../capture/mod.ts";
import type { Clock } from "../../runtime/clock.ts";
import { KEPT_PACKET_BYTES, KEPT_PACKETS } from "../limits.ts";
import { Ring } from "../ring.ts";
import { inSlices } from "../slices.ts";

export class LinkRecord {
  readonly #packets = new Ring<{ readonly atMs: number; readonly packet: LinkPacket }>(KEPT_PACKETS);
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#packets.next === 0;
  }

  /** The time is the monotonic clock's, since a board's wall clock is often set only after its start. */
  add(packet: LinkPacket, atMs: number): void {
    this.#bytes += packet.bytes.length - (this.#packets.push({ atMs, packet })?.packet.bytes.length ?? 0);
    while (this.#bytes > KEPT_PACKET_BYTES) this.#bytes -= this.#packets.shift()!.packet.bytes.length;
  }

  async pcap(clock: Clock): Promise<Uint8Array> {
    const [writer, epochMs] = [new PcapWriter(), clock.wallTime() - clock.now()];
    await inSlices(this.#packets.from(), clock, ({ packet, atMs }) => writer.add(packet, epochMs + atMs));
    return writer.file();
  }
}
