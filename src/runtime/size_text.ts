/** A limit, for a message: `4 MiB`. */
export function sizeText(bytes: number): string {
  const power = [3, 2, 1].find((power) => bytes % 1024 ** power === 0) ?? 0;
  return `${bytes / 1024 ** power} ${["bytes", "KiB", "MiB", "GiB"][power]}`;
}
