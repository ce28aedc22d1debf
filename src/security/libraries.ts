/** Loaded on first use, and at once: an `import()` would let a virtual clock leap while it waits. */

import { createRequire } from "node:module";
import type * as NistCurves from "@noble/curves/nist.js";
import type * as Asn1js from "asn1js";
import type * as Pkijs from "pkijs";

function onFirstUse<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => library ??= createRequire(import.meta.url)(name);
}

export const asn1js = onFirstUse<typeof Asn1js>("asn1js");
export const pkijs = onFirstUse<typeof Pkijs>("pkijs");
export const nistCurves = onFirstUse<typeof NistCurves>("@noble/curves/nist.js");
