import { Ajv } from "ajv";
import { parseTime } from "../timestamps.ts";

/** The ways in which a payload can be wrong. Each version has its own codes for them. */
export type Violation = "format" | "incomplete" | "occurrence" | "type" | "property";

/** How a payload breaks its schema. The text names the field, but never the value. */
export interface Flaw {
  readonly violation: Violation;
  readonly text: string;
}

/** By the keyword of JSON Schema that is broken. Any other is about a value. */
const VIOLATIONS: Readonly<Record<string, Violation>> = {
  additionalProperties: "format",
  required: "incomplete",
  minItems: "occurrence",
  maxItems: "occurrence",
  type: "type",
  maxLength: "type",
};

/** It holds nothing but compiled schemas, so every book can share it. */
let ajv: Ajv | undefined;
const bounded = new WeakMap<object, object>();

function withSafeIntegers(schema: object): object {
  const range = { minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };
  return JSON.parse(JSON.stringify(schema), (_, part) => part?.type === "integer" ? { ...range, ...part } : part);
}

/** The Open Charge Alliance's schemas for one version. Each is compiled when it is first needed. */
export class SchemaBook {
  /** `schemas` are named as in `AuthorizeRequest` and `AuthorizeResponse`. */
  constructor(private readonly schemas: Readonly<Record<string, object>>) {}

  extendedBy(more: readonly Readonly<Record<string, object>>[]): SchemaBook {
    return new SchemaBook(Object.assign({}, this.schemas, ...more));
  }

  knows(action: string): boolean {
    return Object.hasOwn(this.schemas, `${action}Request`);
  }

  /** A message that is only sent, and never answered, has no `part`. */
  flaw(action: string, part: "Request" | "Response" | "", payload: unknown): Flaw | undefined {
    const name = action + part;
    // An action may come from a stored row.
    if (!Object.hasOwn(this.schemas, name)) return { violation: "property", text: "this version has no such message" };
    return this.#flaw(this.schemas[name], name, payload);
  }

  /** Of a call from the backend. The schemas bound no integer, but one that is not exact cannot serve as an id. */
  flawOfCall(action: string, payload: unknown): Flaw | undefined {
    const name = `${action}Request`;
    return this.#flaw(bounded.getOrInsertComputed(this.schemas[name], withSafeIntegers), name, payload);
  }

  #flaw(schema: object, name: string, payload: unknown): Flaw | undefined {
    ajv ??= new Ajv({
      // The schemas are fixed, so checking them, or optimising what runs once a minute, would only slow the start.
      meta: false,
      validateSchema: false,
      strict: false,
      addUsedSchema: false,
      code: { optimize: false },
      // In binary, 6.1 is no multiple of 0.1.
      multipleOfPrecision: 6,
      formats: { "date-time": (text: string) => !Number.isNaN(parseTime(text)), uri: URL.canParse },
    });
    const validate = ajv.compile(schema);
    if (validate(payload)) return undefined;
    const violation = VIOLATIONS[validate.errors?.[0].keyword ?? ""] ?? "property";
    return { violation, text: ajv.errorsText(validate.errors, { dataVar: name }) };
  }
}
