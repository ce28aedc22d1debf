/** The WebAssembly hash core (src/wasm/hash), loaded on first use. Nothing carries over from one call to the next. */

import { readAsset } from "../platform/files.ts";
import { type Algorithm, Fault, Field, MAX_CERTIFICATE_BYTES, MAX_SERIAL_BYTES, type Span } from "../wasm/hash/abi.ts";
import { CertificateError, type CertificateErrorCode } from "./errors.ts";

interface CoreExports {
  readonly memory: WebAssembly.Memory;
  readonly output: WebAssembly.Global;
  readonly certificateSpans: WebAssembly.Global;
  readonly certificateInput: WebAssembly.Global;
  readonly issuerInput: WebAssembly.Global;
  measure(available: number): number;
  walk(length: number): void;
  listName(span: Span): void;
  identify(algorithm: Algorithm, certificateLength: number, issuerLength: number): number;
  startDigest(algorithm: Algorithm): void;
  continueDigest(algorithm: Algorithm): void;
  finishDigest(algorithm: Algorithm, length: number, totalLength: number): void;
}

/** One attribute of a distinguished name, as it is encoded. Attributes of the same `rdn` belong to one set. */
export interface RawAttribute {
  readonly rdn: number;
  readonly oid: Uint8Array;
  readonly tag: number;
  readonly value: Uint8Array;
}

const FAULTS: Record<Fault, readonly [CertificateErrorCode, string]> = {
  [Fault.Missing]: ["missing-field", "an element is missing"],
  [Fault.Truncated]: ["truncated", "an element is cut short"],
  [Fault.WrongTag]: ["wrong-tag", "an element of the wrong type"],
  [Fault.BadLength]: ["bad-length", "a length that DER does not allow"],
  [Fault.Surplus]: ["surplus-bytes", "unexpected bytes"],
  [Fault.BadInteger]: ["bad-integer", "an integer that is empty or padded"],
  [Fault.BadBitString]: ["bad-bit-string", "a malformed bit string"],
  [Fault.SerialTooLong]: ["serial-too-long", `a number of more than ${MAX_SERIAL_BYTES} bytes`],
};

class HashCore {
  readonly exports: CoreExports;
  readonly bytes: Uint8Array;
  readonly words: Uint32Array;
  readonly output: number;
  readonly #spans: number;
  readonly #certificateInput: number;
  readonly #issuerInput: number;
  #attributes: RawAttribute[] = [];

  constructor() {
    const host = { refuse: this.#refuse.bind(this), noteAttribute: this.#noteAttribute.bind(this) };
    const instance = new WebAssembly.Instance(new WebAssembly.Module(readAsset("hash.wasm")), { host });
    this.exports = instance.exports as unknown as CoreExports;
    this.bytes = new Uint8Array(this.exports.memory.buffer);
    this.words = new Uint32Array(this.exports.memory.buffer);
    this.output = this.exports.output.value;
    this.#spans = this.exports.certificateSpans.value;
    this.#certificateInput = this.exports.certificateInput.value;
    this.#issuerInput = this.exports.issuerInput.value;
  }

  /** Copies `der` to one of the core's inputs. */
  put(input: "certificate" | "issuer", der: Uint8Array): void {
    if (der.length > MAX_CERTIFICATE_BYTES) throw tooLarge(input);
    this.bytes.set(der, input === "issuer" ? this.#issuerInput : this.#certificateInput);
  }

  /** A part of the certificate that was last walked. The view holds until the next `put`. */
  span(span: Span): Uint8Array {
    const index = this.#spans / 4 + span * 2;
    return this.bytes.subarray(this.words[index], this.words[index + 1]);
  }

  /** The attributes of a name in the certificate that was last walked. */
  attributes(name: Span.Issuer | Span.Subject): RawAttribute[] {
    this.exports.listName(name);
    return this.#attributes.splice(0);
  }

  #noteAttribute(rdn: number, oid: number, oidEnd: number, tag: number, value: number, end: number): void {
    this.#attributes.push({ rdn, oid: this.bytes.slice(oid, oidEnd), tag, value: this.bytes.slice(value, end) });
  }

  #refuse(fault: Fault, field: Field, address: number): never {
    const inIssuer = address >= this.#issuerInput;
    const offset = address - (inIssuer ? this.#issuerInput : this.#certificateInput);
    const [code, what] = FAULTS[fault];
    const fieldName = Field[field].replace(/^./, (initial) => initial.toLowerCase());
    const reason = `not a valid X.509 certificate: ${what} at byte ${offset} (${fieldName})`;
    throw new CertificateError(code, inIssuer ? "issuer" : "certificate", offset, reason);
  }
}

export function tooLarge(source: string): CertificateError {
  const reason = `larger than a certificate may be, ${MAX_CERTIFICATE_BYTES} bytes`;
  return new CertificateError("too-large", source, MAX_CERTIFICATE_BYTES, reason);
}

let loaded: HashCore | undefined;

export function hashCore(): HashCore {
  return loaded ??= new HashCore();
}

/** The core, having walked `der`. */
export function walked(der: Uint8Array): HashCore {
  const core = hashCore();
  core.put("certificate", der);
  core.exports.walk(der.length);
  return core;
}
