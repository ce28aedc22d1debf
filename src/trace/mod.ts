/** Decodes a capture into one timeline of SLAC, SDP and V2G. No I/O. */

export { type Conversation, conversationsIn } from "./conversations.ts";
export type { Entry, Fact, NoteEntry, Party, Reading, SdpEntry, SlacEntry, V2gEntry } from "./entries.ts";
export { isFailed } from "./entries.ts";
export { type Fold, folded, Folding } from "./folding.ts";
export { traceByPacket, traceCapture, Tracer } from "./timeline.ts";
export { counted, escaped, summarise } from "./wording.ts";
