import { Auth } from "../../src/auth/auth.ts";
import type { TokenReport } from "../../src/auth/state.ts";
import {
  Auth as AuthInterface,
  AuthTokenProvider,
  AuthTokenValidator,
  type ProvidedIdToken,
  type ValidationResult,
} from "../../src/contracts/authorization.ts";
import { Kvs } from "../../src/contracts/kvs.ts";
import { Reservation, type ReservationRequest } from "../../src/contracts/reservation.ts";
import { Rig } from "../support/rig.ts";
import { FakeOutlet } from "./fake_outlet.ts";

export type Judge = (value: string, site: Site) => ValidationResult | Promise<ValidationResult>;

export function answer(status: ValidationResult["authorization_status"], more: Partial<ValidationResult> = {}) {
  return { authorization_status: status, tariff_messages: [], ...more } as ValidationResult;
}

/** "fleet/anna" is in the group "fleet". A token that ends in "bad" is blocked. */
export const byName: Judge = (value) => {
  const group = value.includes("/")
    ? { parent_id_token: { value: value.split("/")[0], type: "Central" as const } }
    : {};
  return answer(value.endsWith("bad") ? "Blocked" : "Accepted", group);
};

export function slow(delayMs: number, judge = byName): Judge {
  return (value, site) => new Promise((resolve) => site.rig.time.after(delayMs, () => resolve(judge(value, site))));
}

export const hangs: Judge = () => new Promise(() => {});

export function card(value: string, more: Partial<ProvidedIdToken> = {}): ProvidedIdToken {
  return { id_token: { value, type: "ISO14443" }, authorization_type: "RFID", ...more };
}

export interface SiteOptions {
  outlets?: number | ReservationRequest["connector_type"][];
  config?: Record<string, unknown>;
  validators?: Judge[];
  store?: Map<string, unknown>;
  storeDelayMs?: number;
  /** The outlets report Enabled only when the test tells them to. */
  starting?: boolean;
  rig?: Rig;
}

/** Auth among fake outlets, two readers, validators and a store. Its connection timeout is 30 s. */
export class Site {
  readonly rig: Rig;
  readonly outlets: FakeOutlet[];
  readonly readers;
  readonly validators;

  static async start(options: SiteOptions = {}) {
    const site = new Site(options);
    await site.rig.start();
    if (!options.starting) { for (const outlet of site.outlets) outlet.tell("Enabled"); }
    await site.wait(0);
    return site;
  }

  constructor({ outlets = 2, config, validators = [byName], store, storeDelayMs = 0, rig = new Rig() }: SiteOptions) {
    this.rig = rig;
    const types = typeof outlets === "number" ? Array(outlets).fill(undefined) : outlets;
    this.outlets = types.map((type, index) => new FakeOutlet(rig, index + 1, type));
    this.readers = [0, 1].map((index) => rig.fake(`reader${index}`, AuthTokenProvider));
    this.validators = validators.map((judge, index) =>
      rig.fake(`validator${index}`, AuthTokenValidator, {
        validate_token: ({ provided_token }) => judge(provided_token.id_token.value, this),
      })
    );
    const delayed = <T>(work: () => T) =>
      storeDelayMs ? new Promise<T>((resolve) => rig.time.after(storeDelayMs, () => resolve(work()))) : work();
    if (store) {
      rig.fake("store", Kvs, {
        store: ({ key, value }) => delayed(() => void store.set(key, JSON.parse(JSON.stringify(value)))),
        load: ({ key }) => delayed(() => store.get(key) ?? null),
      });
    }
    rig.add("auth", Auth, {
      config: { connection_timeout: 30, ...config },
      connections: {
        token_provider: ["reader0", "reader1"],
        token_validator: validators.map((_, index) => `validator${index}`),
        evse_manager: this.outlets.map(({ id }) => `outlet${id}`),
        kvs: store ? ["store"] : [],
      },
    });
  }

  get auth() {
    return this.rig.connect("auth", AuthInterface);
  }

  get reservations() {
    return this.rig.connect("auth.reservation", Reservation);
  }

  /** Who each outlet is authorised by. */
  get holders() {
    return this.outlets.map(({ token }) => token?.id_token.value);
  }

  /** The reservation that each outlet shows. */
  get shown() {
    return this.outlets.map(({ reservationId }) => reservationId);
  }

  get reports() {
    return this.rig.seen<TokenReport>("auth.main.token_validation_status");
  }

  get updates() {
    return this.rig.seen<object>("auth.reservation.reservation_update").map((each) => Object.values(each).join(" "));
  }

  statuses(value: string) {
    return this.reports.filter(({ token }) => token.id_token.value === value).map(({ status }) => status);
  }

  asked(validator = 0) {
    return this.rig.seen(`validator${validator}.main.validate_token`).length;
  }

  wait(seconds: number) {
    return this.rig.advance(seconds * 1000);
  }

  swipe(value: string, more: Partial<ProvidedIdToken> = {}, reader = 0) {
    this.readers[reader].publish("provided_token", card(value, more));
    return this.wait(0);
  }

  plug(id: number) {
    this.outlets[id - 1].plug();
    return this.wait(0);
  }

  unplug(id: number) {
    this.outlets[id - 1].unplug();
    return this.wait(0);
  }

  async charge(id: number, value: string) {
    await this.plug(id);
    await this.swipe(value, { connectors: [id], prevalidated: true, parent_id_token: groupOf(value, this) });
  }

  fault(id: number, active = true) {
    const { errors } = this.outlets[id - 1].handle;
    if (active) errors.raise({ type: "evse_manager/Inoperative", message: "too hot" });
    else errors.clear("evse_manager/Inoperative");
    return this.wait(0);
  }

  /** For ten minutes, unless `more` says otherwise. */
  async reserve(reservation_id: number, id_token: string, more: Partial<ReservationRequest> = {}) {
    const request = { reservation_id, id_token, expiry_time: this.inSeconds(600), ...more };
    return await this.call(this.reservations.reserve_now({ request }));
  }

  async call<T>(result: Promise<T>) {
    await this.wait(0);
    return await result;
  }

  inSeconds(seconds: number) {
    return new Date(this.rig.time.wallTime() + seconds * 1000).toISOString();
  }
}

function groupOf(value: string, site: Site) {
  return (byName(value, site) as ValidationResult).parent_id_token;
}
