import type { IdToken } from "../../../contracts/authorization.ts";
import type { Clock, Timer } from "../../../runtime/clock.ts";
import { lookupName } from "../authorization/remembered_verdict.ts";
import type { Profile } from "./profile.ts";

/** Beyond the wait for a car, a remote start may wait for the backend to judge its token, and for the meter. */
const START_SLACK_MS = 90_000;

interface Expected {
  readonly profile: Profile;
  readonly outlets: readonly number[];
  readonly lapse: Timer;
}

/** The profiles of remote starts whose transactions have not begun. */
export class ExpectedProfiles {
  /** By the name under which their token is looked up. */
  readonly #byToken = new Map<string, Expected>();

  constructor(private readonly clock: Clock, private readonly onLapse: () => void) {}

  /** It replaces any other for that token. */
  add(token: IdToken, profile: Profile, outlets: readonly number[], withinMs: number): void {
    this.#forget(token);
    const lapse = this.clock.after(withinMs + START_SLACK_MS, () => {
      this.#forget(token);
      this.onLapse();
    });
    this.#byToken.set(lookupName(token), { profile, outlets, lapse });
  }

  /** Those that may come to hold at the outlet. */
  at(outlet: number): Profile[] {
    return [...this.#byToken.values()]
      .filter(({ outlets }) => outlets.includes(outlet))
      .map(({ profile }) => ({ ...profile, outlet }));
  }

  /** Hands over the profile of the transaction that `token` has begun at the outlet. */
  claim(token: IdToken, outlet: number): Profile | undefined {
    const expected = this.#byToken.get(lookupName(token));
    if (!expected?.outlets.includes(outlet)) return undefined;
    this.#forget(token);
    return { ...expected.profile, outlet, transactionId: undefined };
  }

  #forget(token: IdToken): void {
    this.#byToken.get(lookupName(token))?.lapse.cancel();
    this.#byToken.delete(lookupName(token));
  }
}
