import type { DisplayMessage, Message, Text } from "../../../contracts/display_message.ts";
import type { Cost, TariffMessage } from "../../../contracts/session_cost.ts";
import type { Connection } from "../../../runtime/interface.ts";
import { describeThrown, type Log } from "../../../runtime/log.ts";

/** Where prices and costs are shown to the rest of the station. */
export interface PriceBoard {
  defaultPrice(messages: Text[]): void;
  tariff(message: TariffMessage): void;
  cost(cost: Cost): void;
}

/** The station's own messages on the display. Each has a place, in which it replaces the one before. */
export class Notices {
  readonly #ids = new Map<string, number[]>();
  #lastId = 0;

  constructor(private readonly display: Connection<typeof DisplayMessage> | undefined, private readonly log: Log) {}

  /** `texts` say the same in several languages. */
  show(place: string, texts: readonly Text[], details: Omit<Message, "id" | "message">): void {
    this.clear(place);
    if (this.display === undefined || texts.length === 0) return;
    const request = texts.map((message) => ({ ...details, id: --this.#lastId, message }));
    this.#ids.set(place, request.map(({ id }) => id));
    this.display.set_display_message({ request }).then(
      ({ status }) => status === "Accepted" || this.#complain(status),
      (thrown) => this.#complain(describeThrown(thrown)),
    );
  }

  clear(place: string): void {
    for (const id of this.#ids.get(place) ?? []) {
      this.display?.clear_display_message({ request: { id } }).catch((thrown) =>
        this.#complain(describeThrown(thrown))
      );
    }
    this.#ids.delete(place);
  }

  #complain(cause: string): void {
    this.log.warning(`The display does not show the price as it should: ${cause}`);
  }
}
