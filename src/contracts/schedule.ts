/** Of an energy node's schedule. The first entry also holds before its timestamp. */
export function entryInForce<Entry extends { readonly timestamp: string }>(
  schedule: readonly Entry[],
  wallMs: number,
): Entry | undefined {
  return schedule.findLast(({ timestamp }) => Date.parse(timestamp) <= wallMs) ?? schedule[0];
}
