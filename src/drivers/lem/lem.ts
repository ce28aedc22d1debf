import { LanPort } from "../../contracts/ports/lan.ts";
import { type MeterTransaction, Powermeter, type SignedMeterValue } from "../../contracts/powermeter.ts";
import { HOUR_MS } from "../../runtime/durations.ts";
import type { Result } from "../../runtime/interface.ts";
import { type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import { Turns } from "../../runtime/turns.ts";
import { MeterFeed } from "../meter_feed.ts";
import { causeOf, Poller } from "../polling.ts";
import { DcbmApi, type Status } from "./api.ts";
import { showStatus, watchTemperature } from "./health.ts";
import { httpClient } from "./http_client.ts";
import { pinOf, Settings } from "./settings.ts";
import { Timekeeper } from "./timekeeper.ts";
import { Transactions } from "./transactions.ts";

const CYCLE_MS = 1000;
const STATUS_MS = 10_000;
/** Less than this is the noise of an outlet that is off. */
const LIVE = { voltageV: 10, currentA: 0.5 };
/** A command must be answered within ten seconds, or the outlet and the meter would disagree on what is open. */
const COMMAND_BUDGET_MS = 9000;
/** By LEM's manuals: a shorter transaction wears the meter's memory, and a longer one outlasts its time. */
const DURATION_MS = { min: 120_000, max: 48 * HOUR_MS - 60_000 };
const KEEPS_TRYING = "the meter is asked again each second, for as long as it takes";

const manifest = defineManifest({
  name: "LemDCBM400600",
  summary: "LEM's DC meter DCBM 400/600 over HTTP or HTTPS, with transactions signed as OCMF.",
  config: Settings,
  provides: { main: Powermeter },
  ports: { lan: LanPort },
  unhonoured: {
    interface: {
      instead: "the routing table picks the interface, and so perhaps another meter",
      harmless: "",
      unsafe: true,
    },
    resilience_initial_connection_retries: { instead: KEEPS_TRYING, harmless: 25 },
    resilience_initial_connection_retry_delay: { instead: KEEPS_TRYING, harmless: 10_000 },
  },
  check({ id, definition, config: { ip_address, port } }, station) {
    const first = station.find((other) =>
      other.definition === definition && other.config.ip_address === ip_address && other.config.port === port
    )!;
    const fix = "Give each meter an address of its own.";
    return first.id === id
      ? []
      : [{ at: ["config_module", "ip_address"], cause: `this is the meter of ${first.id}`, fix }];
  },
});

export const LemDCBM400600 = defineModule({
  ...manifest,
  start(context) {
    const driver = new Driver(context);
    return { ready: () => context.spawn(() => driver.poller.run()) };
  },
});

class Driver {
  readonly poller: Poller;
  readonly #api: DcbmApi;
  readonly #feed: MeterFeed;
  readonly #time: Timekeeper;
  readonly #transactions: Transactions;
  readonly #judgeTemperature: ReturnType<typeof watchTemperature>;
  /** The meter has one small processor, and is asked one thing at a time. */
  readonly #turns = new Turns();
  #status: Status | undefined;
  #statusDueMs = 0;
  #isInTouch = false;
  #isLive = false;

  constructor(private readonly context: ContextOf<typeof manifest>) {
    const { config, provides: { main }, ports: { lan }, clock, log } = context;
    const { ip_address: host, port, meter_tls_certificate: certificate } = config;
    const pinned = certificate === "" ? undefined : pinOf(certificate);
    this.#api = new DcbmApi(httpClient(lan, { host, port, pinned }, clock), config, clock);
    this.#feed = new MeterFeed(main, clock, log);
    this.#time = new Timekeeper(this.#api, config, clock);
    this.#transactions = new Transactions(this.#api, () => this.#readStatus(), this.#time, log);
    this.#judgeTemperature = watchTemperature(main.errors, config);
    this.poller = new Poller(clock, {
      periodMs: CYCLE_MS,
      cycle: () => this.#cycle(),
      failed: (cause): void => {
        this.#isInTouch = false;
        this.#feed.failed(cause);
      },
      isAtRest: () => !this.#isLive && !this.#transactions.isCharging && main.errors.active().length === 0,
    });
    main.serve({
      start_transaction: ({ value }) => this.#start(value),
      stop_transaction: ({ transaction_id }) => this.#stop(transaction_id),
    });
  }

  async #cycle(): Promise<void> {
    const { clock, log } = this.context;
    const isStatusDue = !this.#isInTouch || clock.now() >= this.#statusDueMs;
    if (isStatusDue) await this.#turns.take(() => this.#readStatus());
    const live = await this.#turns.take(() => this.#api.liveMeasure());
    this.#feed.read({
      meter_id: this.#status!.meterId,
      energy_Wh_import: { total: fromKilo(live.energyImportTotal) },
      energy_Wh_export: { total: fromKilo(live.energyExportTotal) },
      power_W: { total: fromKilo(live.power) },
      voltage_V: { DC: live.voltage },
      current_A: { DC: live.current },
    });
    this.#isLive = Math.abs(live.voltage) >= LIVE.voltageV || Math.abs(live.current) >= LIVE.currentA;
    this.#judgeTemperature(Math.max(live.temperatureH, live.temperatureL), clock.now());
    if (!isStatusDue) return;
    this.#statusDueMs = clock.now() + STATUS_MS;
    await this.#turns.take(() => this.#tend()).catch((thrown) => log.warning(`Upkeep has failed: ${causeOf(thrown)}.`));
  }

  async #tend(): Promise<void> {
    const { transactionIsOnGoing, timeSyncStatusIsOk = true } = this.#status!.status.bits;
    if (this.#turns.waiting > 1) return; // A start or a stop goes first.
    await this.#transactions.keepRecord();
    if (await this.#transactions.tidy(transactionIsOnGoing) && this.#time.isDue(timeSyncStatusIsOk)) {
      await this.#time.sync();
    }
  }

  async #readStatus(): Promise<Status> {
    const { provides: { main }, log } = this.context;
    const status = await this.#api.status();
    if (!this.#isInTouch) this.#time.met();
    if (status.publicKeyOcmf !== this.#status?.publicKeyOcmf) {
      log.info(`Meter ${status.meterId}, firmware ${status.version.applicationFirmwareVersion}.`);
      main.publish("public_key_ocmf", status.publicKeyOcmf);
    }
    [this.#status, this.#isInTouch] = [status, true];
    showStatus(main.errors, status);
    return status;
  }

  async #start(transaction: MeterTransaction): Promise<Result<typeof Powermeter, "start_transaction">> {
    try {
      await this.#command(async () => {
        await this.#transactions.start(transaction);
        this.poller.wake();
        await this.#transactions.keepRecord();
      });
    } catch (thrown) {
      return { status: "UNEXPECTED_ERROR", error: `The meter has not started a transaction: ${causeOf(thrown)}.` };
    }
    const after = (durationMs: number): string => new Date(this.context.clock.wallTime() + durationMs).toISOString();
    return {
      status: "OK",
      transaction_min_stop_time: after(DURATION_MS.min),
      transaction_max_stop_time: after(DURATION_MS.max),
    };
  }

  async #stop(id: string): Promise<Result<typeof Powermeter, "stop_transaction">> {
    const known = this.#transactions.release(id);
    const start_signed_meter_value = this.#signed(known.start);
    try {
      const signed_meter_value = this.#signed(await this.#command(() => this.#transactions.stop(id)));
      return { status: "OK", start_signed_meter_value, signed_meter_value };
    } catch (thrown) {
      // The last record says by itself that it is not the end, and vouches for most of the charge.
      const signed_meter_value = known.latest === known.start ? undefined : this.#signed(known.latest);
      return { status: "UNEXPECTED_ERROR", error: causeOf(thrown), start_signed_meter_value, signed_meter_value };
    }
  }

  /** Tries `job` as often as is configured and there is time for. */
  #command<T>(job: () => Promise<T>): Promise<T> {
    const { clock, config } = this.context;
    const { resilience_transaction_request_retries: retries, resilience_transaction_request_retry_delay: pauseMs } =
      config;
    const deadlineMs = clock.now() + COMMAND_BUDGET_MS;
    const attempt = (left: number): Promise<T> =>
      job().catch(async (thrown) => {
        if (left === 0 || clock.now() + pauseMs >= deadlineMs) throw thrown;
        await clock.sleep(pauseMs);
        return attempt(left - 1);
      });
    return this.#turns.take(() => {
      this.#api.deadlineMs = deadlineMs;
      return attempt(retries).finally(() => this.#api.deadlineMs = Infinity);
    });
  }

  #signed(record: string | undefined): SignedMeterValue | undefined {
    if (record === undefined) return undefined;
    const public_key = this.#status?.publicKeyOcmf;
    // The record names its own signing method.
    return { signed_meter_data: record, signing_method: "", encoding_method: "OCMF", public_key };
  }
}

function fromKilo(value: number): number {
  return Math.round(value * 1e6) / 1000 + 0;
}
