/**
 * A regular expression from a user's file. One such as `(a+)+$` could otherwise hold the whole station up for years.
 */

import { createContext, Script } from "node:vm";

export const MAX_PATTERN_MS = 250;

/** Only a script can be interrupted, so the match is called from one. */
const script = new Script("match()");
let context: { match?: () => boolean } | undefined;

/** A text that it cannot judge in time does not match. */
export class TimedPattern extends RegExp {
  override test(text: string): boolean {
    context ??= createContext({});
    context.match = () => super.test(text);
    try {
      return script.runInContext(context, { timeout: MAX_PATTERN_MS });
    } catch {
      return false;
    }
  }
}
