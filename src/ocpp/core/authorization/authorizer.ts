import type {
  AuthorizationStatus,
  IdToken,
  ProvidedIdToken,
  ValidationResult,
} from "../../../contracts/authorization.ts";
import type { Configuration } from "../config/configuration.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import { KEYS } from "../config/keys.ts";
import type { Dialect, Exchange } from "../dialect.ts";
import type { Conversation } from "../link/conversation.ts";
import type { PatientDatabase } from "../patient_database.ts";
import { type Services, within } from "../services.ts";

/** How long a card that is shown during start-up waits for the backend, before the station counts as offline. */
const FIRST_CONTACT_WAIT_MS = 10_000;
/** Covers the call that is in flight and then the question itself. */
const AUTHORIZE_WAIT_MS = 65_000;

/** Its answer is nothing if the backend has not judged. */
type Question = Exchange<ValidationResult | undefined>;
/** Judges a token by the usual rules. `question` replaces the version's Authorize, and online it is always asked. */
export type Judge = (token: ProvidedIdToken, question?: Question) => Promise<ValidationResult>;
/** Stands before the usual rules. It may answer by itself, or ask `next` and add to its verdict. */
export type Interceptor = (token: ProvidedIdToken, next: Judge) => Promise<ValidationResult>;

/** Something in the station that knows tokens: the local list, or the cache. */
export interface TokenMemory {
  /** What a customer is told that it is. */
  readonly name: string;
  /** Where it counts before the backend, its refusal does too. */
  readonly refusesForGood: boolean;
  /** A memory that only the backend fills has none. */
  forget?(token: IdToken): Promise<void>;
  recall(token: IdToken): Promise<ValidationResult | undefined>;
  /** Hears each verdict of the backend. Resolves to whether this memory has the say, so that later ones keep out. */
  learn(token: IdToken, verdict: ValidationResult): Promise<boolean>;
}

/** Decides on tokens: by what the station remembers, by asking the backend, or by the rules for being offline. */
export class Authorizer {
  readonly #memories: TokenMemory[] = [];
  #judge: Judge = (token, question) => this.#byTheRules(token, question);

  constructor(
    private readonly conversation: Conversation,
    private readonly dialect: Dialect,
    private readonly config: Configuration,
    private readonly journalDisk: Pick<PatientDatabase, "failing">,
    private readonly services: Services,
  ) {}

  /** Whether a charge that began now would be written down. */
  get canRecord(): boolean {
    return !this.journalDisk.failing;
  }

  /** In the order in which they are asked. */
  get memories(): readonly TokenMemory[] {
    return this.#memories;
  }

  /** The one that is added last is asked first. */
  intercept(interceptor: Interceptor): void {
    const next = this.#judge;
    this.#judge = (token, question) => interceptor(token, (passed, own = question) => next(passed, own));
  }

  /** The one that is added first is asked first. */
  consult(memory: TokenMemory): void {
    this.#memories.push(memory);
  }

  authorize(token: ProvidedIdToken): Promise<ValidationResult> {
    return this.#judge(token);
  }

  /** Takes note of what the backend has said of a token, in whichever message. */
  async learn(token: IdToken, verdict: ValidationResult): Promise<void> {
    for (const memory of this.#memories) if (await memory.learn(token, verdict)) return;
  }

  async #byTheRules(token: ProvidedIdToken, question?: Question): Promise<ValidationResult> {
    const { conversation, config, services: { clock } } = this;
    const exchange: Question | string = question ?? this.dialect.authorize(token);
    if (typeof exchange === "string") return this.#decide("Unknown", exchange);
    if (!conversation.online) await within(clock, FIRST_CONTACT_WAIT_MS, conversation.firstContact);
    if (!this.canRecord) return this.#decide("Unknown", "its charge could not be recorded");
    if (conversation.turnedAway && !config.get(CONTROLLER_KEYS.TxBeforeAcceptedEnabled)) {
      return this.#decide("Unknown", "the backend has not accepted this station");
    }
    if (!config.get(CONTROLLER_KEYS.AuthCtrlrEnabled) || this.dialect.vouchesFor?.(token)) {
      return { authorization_status: "Accepted", tariff_messages: [] };
    }
    const local = question === undefined ? await this.#withoutAsking(token.id_token) : undefined;
    if (local !== undefined) return local;
    const outcome = await within(clock, AUTHORIZE_WAIT_MS, conversation.call(exchange));
    if (outcome?.type !== "answered" && outcome?.type !== "refused") return this.#offline(token.id_token);
    const verdict = outcome.type === "answered" ? outcome.answer : undefined;
    if (verdict === undefined) return this.#decide("Unknown", "the backend did not judge it");
    this.services.spawn(() => this.learn(token.id_token, verdict));
    return verdict;
  }

  async #withoutAsking(token: IdToken): Promise<ValidationResult | undefined> {
    const { conversation, config } = this;
    if (!conversation.online) return undefined;
    if (config.get(CONTROLLER_KEYS.DisableRemoteAuthorization)) {
      return (await this.#recall(token))?.verdict ?? this.#decide("Unknown", "the backend is not to be asked");
    }
    const known = config.get(KEYS.LocalPreAuthorize) ? await this.#recall(token) : undefined;
    return known?.verdict.authorization_status === "Accepted" || known?.memory.refusesForGood
      ? known.verdict
      : undefined;
  }

  /** A token that is known to be bad is refused even where unknown ones are let in. */
  async #offline(token: IdToken): Promise<ValidationResult> {
    const known = (await this.#recall(token))?.verdict;
    const good = known?.authorization_status === "Accepted";
    if (known !== undefined && (!good || this.config.get(KEYS.LocalAuthorizeOffline))) return known;
    const letIn = this.config.get(KEYS.AllowOfflineTxForUnknownId);
    return this.#decide(letIn ? "Accepted" : "Unknown", "the backend is out of reach");
  }

  async #recall(token: IdToken): Promise<{ verdict: ValidationResult; memory: TokenMemory } | undefined> {
    for (const memory of this.#memories) {
      const verdict = await memory.recall(token);
      if (verdict !== undefined) return { verdict, memory };
    }
  }

  #decide(status: AuthorizationStatus, reason: string): ValidationResult {
    const verdict = status === "Accepted" ? "accepted unchecked" : "not accepted";
    this.services.log.warning(`A token is ${verdict}: ${reason}.`);
    return { authorization_status: status, tariff_messages: [] };
  }
}
