import { Ajv } from "ajv";

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)$/i;

/** Milliseconds since 1970, or NaN. A time without a zone is refused: it could be hours off. */
export function parseTime(text: string): number {
  return RFC_3339.test(text) ? Date.parse(text.toUpperCase().replace(/[+-]\d\d$/, "$&:00")) : NaN;
}

/** The Open Charge Alliance's schemas for one version. Each is compiled when it is first needed. */
export class SchemaBook {
  #ajv: Ajv | undefined;

  /** `schemas` are named as in `AuthorizeRequest` and `AuthorizeResponse`. */
  constructor(private readonly schemas: Readonly<Record<string, object>>) {}

  knows(action: string): boolean {
    return Object.hasOwn(this.schemas, `${action}Request`);
  }

  /** What is wrong with a payload, if anything. It names the field, but never the value. */
  fault(action: string, part: "Request" | "Response", payload: unknown): string | undefined {
    this.#ajv ??= new Ajv({
      // The schemas are fixed, so checking them, or optimising what runs once a minute, would only slow the start.
      meta: false,
      validateSchema: false,
      strict: false,
      code: { optimize: false },
      formats: { "date-time": (text: string) => !Number.isNaN(parseTime(text)), uri: URL.canParse },
    });
    const validate = this.#ajv.compile(this.schemas[action + part]);
    return validate(payload) ? undefined : this.#ajv.errorsText(validate.errors, { dataVar: action + part });
  }
}
