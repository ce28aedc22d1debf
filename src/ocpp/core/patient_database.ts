import type { Database, Statement } from "../../contracts/ports/storage.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { Services } from "./services.ts";
import { copyAside, deletionOf, type JsonColumn, parseStored } from "./stored_json.ts";

const RETRY_MS = 5000;

/** A database that never gives up. While the disk is full or failing, writes wait in memory and keep their order. */
export class PatientDatabase {
  #gathered: Statement[] = [];
  #written: Promise<void> = Promise.resolve();
  #trouble: string | undefined;

  /** `onTrouble` hears when the disk begins to fail, and with nothing when it works again. */
  constructor(
    private readonly name: string,
    private readonly database: Database,
    private readonly services: Services,
    private readonly onTrouble?: (cause: string | undefined) => void,
  ) {}

  get failing(): boolean {
    return this.#trouble !== undefined;
  }

  /** Resolves when all that has been written so far is durable. */
  get written(): Promise<void> {
    return this.#written;
  }

  /** Writes that gather behind a slow one share the next transaction. */
  write(statement: Statement, ...more: Statement[]): void {
    const first = this.#gathered.length === 0;
    this.#gathered.push(statement, ...more);
    if (!first) return;
    this.#written = this.#written.then(() => {
      const statements = this.#gathered.splice(0);
      return this.#insist(() => this.database.write(...statements));
    });
  }

  /** Sees every earlier write, and nothing that is not yet durable. */
  async read<Row>(...statement: Statement): Promise<Row[]> {
    await this.#written;
    return this.#insist(() => this.database.read<Row>(...statement));
  }

  /** The JSON in `row`, which was read with its key. Nothing, if it cannot be read: the row is then set aside. */
  decode<Value>(json: JsonColumn, row: object, remedy?: Statement): Value | undefined {
    try {
      return parseStored(Reflect.get(row, json.column), json.shape) as Value;
    } catch (thrown) {
      this.setAside(json, row, thrown, remedy);
    }
  }

  /** Keeps a copy of a row that cannot be used, and then deletes it, unless there is another `remedy`. */
  setAside(json: JsonColumn, row: object, thrown: unknown, remedy: Statement = deletionOf(json, row)): void {
    const cause = describeThrown(thrown);
    this.write(...copyAside(json, row, cause), remedy);
    this.services.log.error(
      `A row of ${json.table} in the ${this.name} database is set aside in unreadable_rows: ${cause}.`,
    );
  }

  async #insist<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        const result = await attempt();
        this.#note(undefined);
        return result;
      } catch (thrown) {
        this.#note(describeThrown(thrown));
        await this.services.clock.sleep(RETRY_MS);
      }
    }
  }

  #note(trouble: string | undefined): void {
    if (trouble === this.#trouble) return;
    this.#trouble = trouble;
    const { name, services: { log } } = this;
    if (trouble === undefined) log.info(`The ${name} database works again.`);
    else log.error(`The ${name} database cannot use its disk: ${trouble}. Its writes wait in memory.`);
    this.onTrouble?.(trouble);
  }
}
