/** What downloads and uploads share: the check of the URL, the roots to trust, and the retries. */

import {
  type DownloadedFile,
  protocolOf,
  TRANSFER_PROTOCOLS,
  type TransferOrder,
} from "../contracts/ports/transfer.ts";
import { describeThrown } from "../runtime/log.ts";
import type { Context } from "./system_manifest.ts";

interface TransferRequest {
  readonly location: string;
  readonly retries?: number | undefined;
  readonly retry_interval_s?: number | undefined;
}

/** Logs why not. */
export function canReach({ log }: Context, { location }: TransferRequest): boolean {
  const known = TRANSFER_PROTOCOLS.some((protocol) => protocol === protocolOf(location));
  if (!known) log.warning(`A transfer is refused: its location is no URL for ${TRANSFER_PROTOCOLS.join(", ")}.`);
  return known;
}

/** Rejects as the last attempt has, or as soon as it finds `signal` aborted. */
export async function withRetries<Result>(
  { config, requires: { security }, clock, log }: Context,
  request: TransferRequest,
  signal: AbortSignal,
  attempt: (order: TransferOrder) => Promise<Result>,
): Promise<Result> {
  const { location: url, retries = config.DefaultRetries, retry_interval_s = config.DefaultRetryInterval } = request;
  const roots = (["CSMS", "MF"] as const).map((certificate_type) =>
    security?.get_root_certificates({ certificate_type })
  );
  const rootsPem = (await Promise.all(roots)).flatMap((pems) => pems ?? []);
  for (let retriesLeft = retries;; retriesLeft--) {
    signal.throwIfAborted();
    try {
      return await attempt({ url, rootsPem, signal });
    } catch (thrown) {
      if (signal.aborted || retriesLeft < 1) throw thrown;
      log.warning(`A transfer with ${new URL(url).host} has failed, and is tried again: ${describeThrown(thrown)}`);
    }
    await clock.sleep(Math.max(1, retry_interval_s) * 1000);
  }
}

export function downloadImage(
  context: Context,
  request: TransferRequest,
  signal: AbortSignal,
  onAttempt: () => void,
): Promise<DownloadedFile> {
  const maxBytes = Math.floor(context.config.MaxFirmwareMiB * 2 ** 20);
  return withRetries(context, request, signal, (order) => {
    onAttempt();
    return context.ports.transfers.download({ ...order, maxBytes });
  });
}
