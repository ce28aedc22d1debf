/** The stations that the console's editor puts in the place of the first. */

import { stderr, stdout } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Exit, type ExitCode } from "../command.ts";
import type { SimulatedConsole } from "../console/simulated.ts";
import { printable } from "../output/format.ts";
import { prepare, type Prepared } from "./prepare.ts";
import { type Session, simulate } from "./single.ts";

/** Runs each config that the console asks for. If one does not start, the station before it comes back. */
export async function simulateSuccessors(sound: Prepared, web: SimulatedConsole, session: Session): Promise<ExitCode> {
  const codes: ExitCode[] = [Exit.success];
  while (web.successor !== undefined && !session.stopped) {
    const { path: config } = web.successor;
    const flags = { ...sound.flags, config, car: undefined, scenario: undefined, token: undefined };
    (flags.json ? stderr : stdout).line(`\nStarting ${printable(config)}`);
    try {
      const next = await prepare(flags, true, web.files);
      codes.push(await simulate(next, session));
      sound = next;
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      web.settle(thrown);
      codes.push(await simulate(sound, session));
    }
  }
  return Math.max(...codes) as ExitCode;
}
