import type { AuthTokenValidator, ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";
import type { Connection } from "../runtime/interface.ts";
import type { Log } from "../runtime/log.ts";
import { verdict } from "./token.ts";

/** The way to one validator. It always answers, and its limit on open calls bounds the memory that a flood can take. */
export class ValidatorLine {
  #openCalls = 0;
  #warned = false;

  constructor(
    private readonly validator: Connection<typeof AuthTokenValidator>,
    private readonly maxOpenCalls: number,
    private readonly log: Log,
  ) {}

  /** A validator that fails, misses its deadline or has too much to do counts as not knowing the token. */
  async ask(provided_token: ProvidedIdToken, answer: (result: ValidationResult) => void): Promise<void> {
    if (this.#openCalls >= this.maxOpenCalls) {
      this.#warnOnce();
      return answer(verdict("Unknown"));
    }
    this.#openCalls++;
    const result = await this.validator.validate_token({ provided_token }).catch(() => verdict("Unknown"));
    if (--this.#openCalls === 0) this.#warned = false;
    answer(result);
  }

  #warnOnce(): void {
    if (this.#warned) return;
    this.#warned = true;
    const name = this.validator.origin.module_id;
    this.log.warning(`${name} has ${this.#openCalls} tokens unanswered, and is passed over until it answers.`);
  }
}
