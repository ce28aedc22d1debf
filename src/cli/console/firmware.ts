/** The console of `run`. */

import { dirname } from "node:path";
import type { ConsoleSettings } from "../../console/console_module.ts";
import type { StationWatch } from "../../console/station/station_watch.ts";
import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Log, type LogSink } from "../../runtime/log.ts";
import type { PortBinding } from "../../runtime/port.ts";
import { modulesNamed } from "../../sim/site.ts";
import type { Plan } from "../station/config.ts";
import { ConsoleHost } from "./host.ts";

/** An address may come up some time after the station does. */
const RETRY_MS = 10_000;

interface Firmware {
  readonly plan: Plan;
  readonly configPath: string;
  readonly time: TimeSource;
  readonly storage: PortBinding;
  readonly log: LogSink;
}

/** A console that cannot be had is no reason for a station not to charge. */
export function firmwareConsole(
  { plan, configPath, time, storage, log: sink }: Firmware,
): AsyncDisposable & { readonly watch?: StationWatch } {
  const [{ id, config }] = modulesNamed(plan, "Console");
  const log = new Log(id, "info", time, sink);
  const stack = new AsyncDisposableStack();
  const host = stack.use(
    new ConsoleHost({ settings: config as ConsoleSettings, directory: dirname(configPath), log: sink }),
  );
  let retry: Timer | undefined;
  stack.defer(() => retry?.cancel());
  const listen = (): Promise<void> =>
    host.listen().then((url) => log.info(`Console: ${url}`), ({ message }: Error) => {
      log.warning(`There is no console yet: ${message}.`);
      retry = time.after(RETRY_MS, listen);
    });
  try {
    const watch = stack.use(host.watch(plan, configPath, time, storage));
    listen();
    return Object.assign(stack, { watch });
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    log.error(`There is no console: ${thrown.message}`);
    return stack;
  }
}
