/** `value`, held between the bounds. Where they cross, `most` wins. */
export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

/** Never gives -0. */
export function rounded(value: number, decimals: number = 2): number {
  const scale = 10 ** decimals;
  return Math.round(value * scale) / scale + 0;
}

/** Rounds down, so that no limit is exceeded, but not for the mere error of a division. */
export function floorToTenths(value: number): number {
  return Math.floor(value * 10 + 1e-6) / 10;
}
