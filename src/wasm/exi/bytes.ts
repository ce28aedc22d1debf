/** EXI puts the most significant bit first. WebAssembly has no instruction to swap bytes, but a shuffle does it. */

export function loadBigEndian(address: usize): u64 {
  return i64x2.extract_lane(reversed(v128.load64_zero(address)), 0);
}

export function storeBigEndian(address: usize, value: u64): void {
  v128.store64_lane(address, reversed(i64x2.splat(value)), 0);
}

function reversed(bytes: v128): v128 {
  return i8x16.swizzle(bytes, i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
}
