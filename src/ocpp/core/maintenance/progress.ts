import { z } from "zod";
import { protocolOf, TRANSFER_PROTOCOLS } from "../../../contracts/ports/transfer.ts";
import { defineKeys, readOnly, splitList } from "../config/key.ts";
import { exchangeOf, type Notice } from "../dialect.ts";
import type { Core } from "../feature.ts";

const protocols = z.string().default(TRANSFER_PROTOCOLS.join()).transform((list) => splitList(list.toUpperCase()))
  .pipe(z.array(z.enum(TRANSFER_PROTOCOLS)));

export const TRANSFER_KEYS = defineKeys("FirmwareManagement", { SupportedFileTransferProtocols: readOnly(protocols) });

/** Whether the config lets files move by the protocol of `location`. Logs why not. */
export function mayTransfer({ config, log }: Core, location: string): boolean {
  const allowed = config.get(TRANSFER_KEYS.SupportedFileTransferProtocols);
  if (allowed.some((protocol) => protocol === protocolOf(location))) return true;
  log.warning(`A transfer is refused: its location is no URL for ${allowed.join(", ")}.`);
  return false;
}

/** Tells the backend how a long job is going: durably, in order, and never ahead of the answer that has begun it. */
export class Progress<Step> {
  #current: Step | undefined;
  #last: Step | undefined;
  #posted: Promise<unknown> = Promise.resolve();

  /** `noticeOf` gives nothing for a step that the version has no word for. */
  constructor(private readonly core: Core, private readonly noticeOf: (step: Step) => Notice | undefined) {}

  /** The last step of a job that is not over. */
  get current(): Step | undefined {
    return this.#current;
  }

  /** The last step since the start, whether its job is over or not. */
  get last(): Step | undefined {
    return this.#last;
  }

  tell(step: Step, isLast: boolean): void {
    const notice = this.noticeOf(step);
    this.#last = step;
    this.#current = isLast ? undefined : step;
    if (notice !== undefined) this.post(notice);
  }

  post(notice: Notice): void {
    const { conversation, outbox } = this.core;
    this.#posted = Promise.all([this.#posted, conversation.answered]).then(() => void outbox.post(notice));
  }

  /** As a `Trigger`, which sends what `notice` makes of the current step. */
  trigger(notice: (step: Step | undefined) => Notice): () => () => Promise<unknown> {
    return () => () => this.core.conversation.callOnRequest(exchangeOf(notice(this.#current)));
  }
}
