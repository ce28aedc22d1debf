/** The EXI engine: schema-informed, bit-packed, with default options. It knows no schema; the host loads the tables. */

export { decode } from "./decode";
export { encode } from "./encode";
export { defineEvent, defineField, defineValue } from "./production";
