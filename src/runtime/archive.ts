/** By the hex of their first bytes. A spreadsheet or a word processor's document is a zip file. */
const ARCHIVES = {
  "1f8b": "gzip",
  "504b0304": "zip",
  "28b52ffd": "zstd",
  "fd377a58": "xz",
  "04224d18": "lz4",
} as const;

/** What a file is packed with, if it is packed. */
export function archiveKindOf(bytes: Uint8Array): typeof ARCHIVES[keyof typeof ARCHIVES] | undefined {
  const start = bytes.subarray(0, 4).toHex();
  return Object.entries(ARCHIVES).find(([magic]) => start.startsWith(magic))?.[1];
}
