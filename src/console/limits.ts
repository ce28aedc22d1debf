/** All that the console takes in or keeps is bounded by these. docs/console.md and security.md state them. */

export const HTTP_LIMITS = { maxConnections: 32, maxHeaderBytes: 16 << 10, patienceMs: 30_000 } as const;
/** For each client address. */
export const REQUEST_RATE = { perS: 30, atOnce: 120 } as const;

export const MAX_ACTION_BYTES = 64 << 10;
export const MAX_CONFIG_BYTES = 128 << 10;
export const MAX_UPLOAD_BYTES = 32 << 20;

export const KEPT_SAMPLES = 1800;
export const KEPT_ERRORS = 100;
export const KEPT_CHARGES = 10_000;
export const SHOWN_CHARGES = 50;
export const KEPT_ROWS = 2000;
/** For each outlet's link. */
export const KEPT_PACKETS = 20_000;
export const KEPT_PACKET_BYTES = 4 << 20;
/** Of a longer message only the start is kept. */
export const MAX_MESSAGE_CHARACTERS = 8192;
