/** The compression function of SHA-256 (`W` is u32) and of SHA-384 and SHA-512 (u64). FIPS 180-4, 6.2 and 6.4. */

import { ROUND_CONSTANTS } from "./sha2_constants";
import { extendSchedule, schedule, startSchedule } from "./sha2_schedule";

/** The word of a table of 64-bit constants: all of it, or its upper half. */
function constant<W>(table: usize, index: usize): W {
  return load<W>(table + index * 8, 8 - sizeof<W>());
}

export function startSha2<W>(state: usize, table: usize): void {
  for (let i: usize = 0; i < 8; i++) store<W>(state + i * sizeof<W>(), constant<W>(table, i));
}

export function compressSha2<W>(state: usize, block: usize): void {
  const size = sizeof<W>();
  const rounds: usize = size == 4 ? 64 : 80;
  inline.always(startSchedule<W>(block));

  let a = load<W>(state), b = load<W>(state, size), c = load<W>(state, 2 * size), d = load<W>(state, 3 * size);
  let e = load<W>(state, 4 * size), f = load<W>(state, 5 * size);
  let g = load<W>(state, 6 * size), h = load<W>(state, 7 * size);
  // After eight rounds each variable is back in its first role, so none has to be moved.
  for (let t: usize = 0; t < rounds; t += 8) {
    // The vector units make the next eight words while the scalar ones work on these.
    if (t >= 8 && t + 8 < rounds) {
      for (let at = (t + 8) * size; at < (t + 16) * size; at += 16) inline.always(extendSchedule<W>(at));
    }
    h = inline.always(t1<W>(e, f, g, h, t, 0));
    d += h;
    h += inline.always(t2<W>(a, b, c));
    g = inline.always(t1<W>(d, e, f, g, t, 1));
    c += g;
    g += inline.always(t2<W>(h, a, b));
    f = inline.always(t1<W>(c, d, e, f, t, 2));
    b += f;
    f += inline.always(t2<W>(g, h, a));
    e = inline.always(t1<W>(b, c, d, e, t, 3));
    a += e;
    e += inline.always(t2<W>(f, g, h));
    d = inline.always(t1<W>(a, b, c, d, t, 4));
    h += d;
    d += inline.always(t2<W>(e, f, g));
    c = inline.always(t1<W>(h, a, b, c, t, 5));
    g += c;
    c += inline.always(t2<W>(d, e, f));
    b = inline.always(t1<W>(g, h, a, b, t, 6));
    f += b;
    b += inline.always(t2<W>(c, d, e));
    a = inline.always(t1<W>(f, g, h, a, t, 7));
    e += a;
    a += inline.always(t2<W>(b, c, d));
  }
  add<W>(state, 0, a);
  add<W>(state, 1, b);
  add<W>(state, 2, c);
  add<W>(state, 3, d);
  add<W>(state, 4, e);
  add<W>(state, 5, f);
  add<W>(state, 6, g);
  add<W>(state, 7, h);
}

function add<W>(state: usize, index: usize, value: W): void {
  const at = state + index * sizeof<W>();
  store<W>(at, load<W>(at) + value);
}

/** The standard's T1 for round `t + step`. */
function t1<W>(e: W, f: W, g: W, h: W, t: usize, step: usize): W {
  const word = load<W>(t * sizeof<W>() + step * sizeof<W>(), schedule);
  const sum = sizeof<W>() == 4
    ? rotr<W>(e, 6) ^ rotr<W>(e, 11) ^ rotr<W>(e, 25)
    : rotr<W>(e, 14) ^ rotr<W>(e, 18) ^ rotr<W>(e, 41);
  return h + word + inline.always(constant<W>(ROUND_CONSTANTS, t + step)) + (g ^ (e & (f ^ g))) + sum;
}

/** The standard's T2. */
function t2<W>(a: W, b: W, c: W): W {
  const sum = sizeof<W>() == 4
    ? rotr<W>(a, 2) ^ rotr<W>(a, 13) ^ rotr<W>(a, 22)
    : rotr<W>(a, 28) ^ rotr<W>(a, 34) ^ rotr<W>(a, 39);
  return (b ^ ((a ^ b) & (b ^ c))) + sum;
}
