/** As in `1.4.0`, `2025.10` and `v1.4.0-rc1+7`. */
const VERSION = /^v?(\d+(?:\.\d+)*)(-[^+]+)?(?:\+.*)?$/;

/** False, too, for a version without numbers to compare. A pre-release is older than its release. */
export function isAtLeast(version: string, least: string): boolean {
  const [, core, preRelease] = VERSION.exec(version) ?? [];
  if (core === undefined) return false;
  const numbers = core.split(".").map(Number);
  const lead = least.split(".").map((number, index) => (numbers[index] ?? 0) - Number(number)).find(Boolean);
  return lead === undefined ? preRelease === undefined : lead > 0;
}
