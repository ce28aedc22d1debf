/** Seeded damage to good input, for the readers of binary files. */

import * as fc from "fast-check";

/** fast-check's parameters: `quickRuns` cases, or as many as DENALI_FUZZ_RUNS asks for. */
export function fuzzParameters(quickRuns: number) {
  const numRuns = Number(Deno.env.get("DENALI_FUZZ_RUNS") ?? quickRuns);
  if (!Number.isSafeInteger(numRuns) || numRuns < 1) throw new Error("DENALI_FUZZ_RUNS must be a number of runs.");
  return { seed: 15118, numRuns };
}

const position = fc.noBias(fc.nat());
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x00, 0x01, 0x7f, 0x80, 0x81, 0x82, 0x84, 0xff));
const someBytes = fc.array(byte, { minLength: 1, maxLength: 4 });

type Edit = (bytes: number[]) => void;
const within = (bytes: number[], at: number) => at % Math.max(1, bytes.length);

const edit: fc.Arbitrary<Edit> = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.tuple(position, fc.nat(7)).map(([at, bit]): Edit => (b) => b[within(b, at)] ^= 1 << bit),
  },
  {
    weight: 3,
    arbitrary: fc.tuple(position, someBytes).map(([at, put]): Edit => (b) =>
      b.splice(within(b, at), put.length, ...put)
    ),
  },
  fc.tuple(position, someBytes).map(([at, put]): Edit => (b) => b.splice(within(b, at), 0, ...put)),
  fc.tuple(position, fc.nat(64)).map(([at, count]): Edit => (b) => b.splice(within(b, at), count)),
  fc.tuple(position, position, fc.nat(128)).map(([from, to, count]): Edit => (b) =>
    b.splice(within(b, to), 0, ...b.slice(within(b, from), within(b, from) + count))
  ),
  position.map((at): Edit => (b) => b.splice(within(b, at))),
);

/** One of `samples` with bits flipped and bytes replaced, added, dropped, repeated or cut off; now and then, noise. */
export function mutationsOf(samples: Uint8Array[]): fc.Arbitrary<Uint8Array> {
  const mutated = fc.tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([sample, edits]) => {
      const bytes = [...sample];
      for (const apply of edits) apply(bytes);
      return Uint8Array.from(bytes);
    });
  return fc.oneof({ weight: 19, arbitrary: mutated }, fc.uint8Array({ maxLength: 300, size: "max" }));
}
