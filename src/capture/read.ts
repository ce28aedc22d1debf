import { archiveKindOf } from "../runtime/archive.ts";
import { sizeText } from "../runtime/size_text.ts";
import { dissect, type Dissected } from "./dissect.ts";
import { CaptureError } from "./error.ts";
import type { CaptureEvent } from "./events.ts";
import { LOOKAHEAD_PACKETS, MAX_CAPTURE_BYTES } from "./limits.ts";
import { isKnownLinkType } from "./link.ts";
import { PCAP_DIALECTS, pcapRecords } from "./pcap.ts";
import { PCAPNG_MAGIC, pcapngRecords } from "./pcapng.ts";
import { NS_PER_SECOND, type PacketRecord, viewOf } from "./record.ts";
import { TcpConnections } from "./tcp_connections.ts";

/** Whether a file starts as a pcap or pcapng capture does. */
export function isCapture(file: Uint8Array): boolean {
  return magicOf(file) === PCAPNG_MAGIC || PCAP_DIALECTS.has(magicOf(file));
}

/**
 * The events of a pcap or pcapng capture, in its order, as they are asked for. Each packet also gives an empty step, so
 * that a reader can pause among those that give no event. Where the file is cut off or damaged it throws a
 * `CaptureError`, after every event of the packets before that place.
 */
export function* readPackets(file: Uint8Array): Generator<CaptureEvent | undefined, void> {
  const ready: CaptureEvent[] = [];
  const connections = new TcpConnections((event) => ready.push(event));
  const upcoming: Dissected[] = [];
  function* drainTo(length: number): Generator<CaptureEvent> {
    while (upcoming.length > length) {
      const packet = upcoming.shift()!;
      if (packet.kind === "segment") connections.add(packet, upcoming);
      else ready.push(packet);
      yield* ready.splice(0);
    }
  }

  let fault: CaptureError | undefined;
  try {
    for (const packet of packets(file)) {
      yield undefined;
      if (packet) upcoming.push(packet);
      yield* drainTo(LOOKAHEAD_PACKETS);
    }
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    fault = error;
  }
  yield* drainTo(0);
  connections.flush();
  yield* ready;
  if (fault) throw fault;
}

function* packets(file: Uint8Array): Generator<Dissected | undefined> {
  let packet = 0;
  let seconds = 0;
  let startNs: bigint | undefined;
  let first: PacketRecord | undefined;
  let anyKnownLink = false;
  for (const record of records(file)) {
    const { unixNs } = record;
    if (unixNs !== undefined) seconds = Number(unixNs - (startNs ??= unixNs)) / Number(NS_PER_SECOND);
    first ??= record;
    anyKnownLink ||= isKnownLinkType(record.linkType);
    yield dissect(record, { packet: ++packet, seconds, unixNs });
  }
  if (first && !anyKnownLink) {
    const reason = `link type ${first.linkType} cannot be read. Capture on Ethernet, "any", loopback or a raw IP link`;
    throw new CaptureError("unsupported", first.offset, reason);
  }
}

function records(file: Uint8Array): Iterable<PacketRecord> {
  if (file.length > MAX_CAPTURE_BYTES) {
    const reason = `the capture is larger than the limit of ${sizeText(MAX_CAPTURE_BYTES)}. Split it with editcap -c`;
    throw new CaptureError("too-large", MAX_CAPTURE_BYTES, reason);
  }
  const dialect = PCAP_DIALECTS.get(magicOf(file));
  if (dialect) return pcapRecords(file, dialect);
  if (magicOf(file) === PCAPNG_MAGIC) return pcapngRecords(file);
  throw new CaptureError("not-a-capture", 0, describeOtherFile(file));
}

function magicOf(file: Uint8Array): number {
  return file.length < 4 ? 0 : viewOf(file).getUint32(0);
}

/** What a file that is no capture is instead. */
export function describeOtherFile(file: Uint8Array): string {
  if (file.length === 0) return "the file is empty";
  const archive = archiveKindOf(file);
  return archive ? `this is a ${archive} file. Unpack the capture first` : "this is not a pcap or pcapng capture";
}
