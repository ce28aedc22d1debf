/** The EXI engine: schema-informed, bit-packed, with default options. It knows no schema; the host loads the steps. */

export { decode } from "./decode";
export { encode } from "./encode";
export { defineList, defineStep, defineValue } from "./step";
