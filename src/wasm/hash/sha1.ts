/** SHA-1's compression function (FIPS 180-4, 6.1). OCSP still names certificates by it. */

const schedule = memory.data(80 * 4, 16);

export function startSha1(state: usize): void {
  store<u32>(state, 0x67452301, 0);
  store<u32>(state, 0xefcdab89, 4);
  store<u32>(state, 0x98badcfe, 8);
  store<u32>(state, 0x10325476, 12);
  store<u32>(state, 0xc3d2e1f0, 16);
}

export function compressSha1(state: usize, block: usize): void {
  let a = load<u32>(state, 0), b = load<u32>(state, 4), c = load<u32>(state, 8);
  let d = load<u32>(state, 12), e = load<u32>(state, 16);
  // After five rounds each variable is back in its first role, so none has to be moved.
  for (let t: usize = 0; t < 80; t += 5) {
    const quarter = t / 20;
    e += inline.always(round(quarter, a, b, c, d)) + inline.always(word(block, t));
    b = rotl(b, 30);
    d += inline.always(round(quarter, e, a, b, c)) + inline.always(word(block, t + 1));
    a = rotl(a, 30);
    c += inline.always(round(quarter, d, e, a, b)) + inline.always(word(block, t + 2));
    e = rotl(e, 30);
    b += inline.always(round(quarter, c, d, e, a)) + inline.always(word(block, t + 3));
    d = rotl(d, 30);
    a += inline.always(round(quarter, b, c, d, e)) + inline.always(word(block, t + 4));
    c = rotl(c, 30);
  }
  store<u32>(state, load<u32>(state, 0) + a, 0);
  store<u32>(state, load<u32>(state, 4) + b, 4);
  store<u32>(state, load<u32>(state, 8) + c, 8);
  store<u32>(state, load<u32>(state, 12) + d, 12);
  store<u32>(state, load<u32>(state, 16) + e, 16);
}

function round(quarter: usize, a: u32, b: u32, c: u32, d: u32): u32 {
  if (quarter == 0) return (d ^ (b & (c ^ d))) + 0x5a827999 + rotl(a, 5);
  if (quarter == 1) return (b ^ c ^ d) + 0x6ed9eba1 + rotl(a, 5);
  if (quarter == 2) return ((b & c) | (d & (b | c))) + 0x8f1bbcdc + rotl(a, 5);
  return (b ^ c ^ d) + 0xca62c1d6 + rotl(a, 5);
}

/** Word `t` of the message schedule, which is kept for the words that follow. */
function word(block: usize, t: usize): u32 {
  const at = t * 4;
  const value = t < 16 ? bswap(load<u32>(block + at)) : rotl(
    load<u32>(at, schedule - 3 * 4) ^ load<u32>(at, schedule - 8 * 4) ^
      load<u32>(at, schedule - 14 * 4) ^ load<u32>(at, schedule - 16 * 4),
    1,
  );
  store<u32>(at, value, schedule);
  return value;
}
