/** What the capture reader takes. Beside the file's own bytes, its memory is bounded by these. */

/** The largest file. */
export const MAX_CAPTURE_BYTES = 1 << 30;

/** The most that is stored of one packet. It is tcpdump's and Wireshark's limit too. */
export const MAX_PACKET_BYTES = 262_144;

/** The largest pcapng block of any kind. */
export const MAX_BLOCK_BYTES = 16 << 20;

/** The most interfaces in one pcapng section. */
export const MAX_INTERFACES = 4096;

/** The most TCP port pairs that are followed at once. Beyond it, the one that has been silent longest is forgotten. */
export const MAX_CONNECTIONS = 256;

/** The most segments that wait behind a hole in one direction. Beyond it, the hole is reported as a gap. */
export const MAX_HELD_SEGMENTS = 256;

/** A segment further than this from where its stream stands belongs to another connection on the same ports. */
export const MAX_SEQUENCE_DISTANCE = 16 << 20;

/** How many packets ahead the reader looks for bytes that were acknowledged before they show in the capture. */
export const LOOKAHEAD_PACKETS = 64;
