/** SHA-2's message schedule, sixteen bytes at a time. `W` is the word: u32 or u64. */

export const schedule = memory.data(80 * 8, 16);

/** The first sixteen words are the block's own, which are big-endian. */
export function startSchedule<W>(block: usize): void {
  const byteOrder = sizeof<W>() == 4
    ? i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)
    : i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  for (let at: usize = 0; at < 16 * sizeof<W>(); at += 16) {
    v128.store(at, i8x16.swizzle(v128.load(block + at), byteOrder), schedule);
  }
}

/** Makes the words in the sixteen bytes from `at` on. */
export function extendSchedule<W>(at: usize): void {
  const size = sizeof<W>();
  let words = v128.add<W>(v128.load(at, schedule - 16 * size), v128.load(at, schedule - 7 * size));
  words = v128.add<W>(words, inline.always(sigma0<W>(v128.load(at, schedule - 15 * size))));
  const lastTwo = size == 4 ? v128.load64_zero(at, schedule - 8) : v128.load(at, schedule - 16);
  words = v128.add<W>(words, inline.always(sigma1<W>(lastTwo)));
  // Of four words, the upper two depend on the lower two, which are only now complete.
  if (size == 4) words = v128.add<W>(words, inline.always(sigma1<W>(i64x2.shuffle(i64x2(0, 0), words, 0, 2))));
  v128.store(at, words, schedule);
}

function sigma0<W>(x: v128): v128 {
  return sizeof<W>() == 4 ? inline.always(sigma<W>(x, 7, 18, 3)) : inline.always(sigma<W>(x, 1, 8, 7));
}

function sigma1<W>(x: v128): v128 {
  return sizeof<W>() == 4 ? inline.always(sigma<W>(x, 17, 19, 10)) : inline.always(sigma<W>(x, 19, 61, 6));
}

/** Two rotations to the right and a shift. A vector has no rotation, so each is two shifts. */
function sigma<W>(x: v128, first: i32, second: i32, shift: i32): v128 {
  const bits = 8 * <i32> sizeof<W>();
  const right = v128.xor(v128.xor(v128.shr<W>(x, first), v128.shr<W>(x, second)), v128.shr<W>(x, shift));
  return v128.xor(right, v128.xor(v128.shl<W>(x, bits - first), v128.shl<W>(x, bits - second)));
}
