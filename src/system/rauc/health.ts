import type { Host } from "../../contracts/ports/host.ts";
import { isModuleFailure } from "../../runtime/errors.ts";
import type { Context } from "./manifest.ts";

/**
 * Watches the station from its start, and gives the check that a new slot must pass. A device's error is no mark
 * against a slot: the old one would have it too.
 */
export function watchHealth(context: Context, host: Host): () => Promise<void> {
  const { config, clock, requires: { ocpp } } = context;
  const fault = Promise.withResolvers<string>();
  const reached = Promise.withResolvers<void>();
  context.onAnyError((error) => {
    if (isModuleFailure(error)) fault.resolve(`the module ${error.origin.module_id} has failed`);
  });
  if (ocpp === undefined) reached.resolve();
  else ocpp.on("is_connected", (connected) => connected && reached.resolve());

  return async () => {
    const { BackendTimeout: limitS, ProbationTime: probationS } = config;
    const deadline = clock.after(limitS * 1000, () => fault.resolve(`the backend was not reached within ${limitS} s`));
    const passed = Promise.all([reached.promise.then(() => deadline.cancel()), clock.sleep(probationS * 1000)])
      .then(() => host.checkHealth());
    const cause = await Promise.race([fault.promise, passed]);
    if (cause !== undefined) throw new Error(cause);
  };
}
