/** The library would keep each such message until it is released. No subscription asks for one (MQTT 3.1.1, 3.8.4). */
const PUBLISH_AT_QOS_2 = { mask: 0xf6, bits: 0x34 };

/** Cuts each MQTT packet in a stream of bytes down to a limit, without holding any of it. */
export class PacketClipper {
  /** The fixed header so far: the type, and up to four bytes of length (MQTT 3.1.1, 2.2.3). */
  #header: number[] = [];
  #toPass = 0;
  #toSkip = 0;

  constructor(private readonly maxBytes: number) {}

  /** What remains of `chunk`, or why the stream cannot go on. */
  pass(chunk: Uint8Array): Uint8Array[] | string {
    const kept: Uint8Array[] = [];
    for (let at = 0; at < chunk.length;) {
      if (this.#toPass > 0) {
        const piece = chunk.subarray(at, at + this.#toPass);
        kept.push(piece);
        this.#toPass -= piece.length;
        at += piece.length;
      } else if (this.#toSkip > 0) {
        const count = Math.min(this.#toSkip, chunk.length - at);
        this.#toSkip -= count;
        at += count;
      } else {
        const byte = chunk[at++];
        const size = this.#header.push(byte);
        if (size === 1 && (byte & PUBLISH_AT_QOS_2.mask) === PUBLISH_AT_QOS_2.bits) return "it sends at QoS 2 unasked";
        if (size > 1 && byte < 0x80) kept.push(this.#beginBody());
        else if (size === 5) return "what it sends is not MQTT";
      }
    }
    return kept;
  }

  #beginBody(): Uint8Array {
    const [type, ...digits] = this.#header.splice(0);
    const length = digits.reduceRight((sum, digit) => sum * 0x80 + (digit & 0x7f), 0);
    this.#toPass = Math.min(length, this.maxBytes);
    this.#toSkip = length - this.#toPass;
    const header = [type];
    let rest = this.#toPass;
    for (; rest >= 0x80; rest >>= 7) header.push(rest & 0x7f | 0x80);
    return Uint8Array.of(...header, rest);
  }
}
