/** I07 to I11: the backend's calls about tariffs, and the tariff that comes with a driver's authorisation. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { ProvidedIdToken, ValidationResult } from "../../../contracts/authorization.ts";
import type { Judge } from "../../core/authorization/authorizer.ts";
import type { Transaction } from "../../core/billing/transaction.ts";
import type { Feature, FeatureHost, FeatureLife } from "../../core/feature.ts";
import { CallError, type IncomingCall } from "../../core/rpc/calls.ts";
import { rejected } from "../../v2/status_info.ts";
import { TARIFF_KEYS } from "../../v2/tariff_keys.ts";
import { DriverTerms } from "../driver_terms.ts";
import { type Assignment, DefaultTariffs, TARIFF_TABLE } from "./default_tariffs.ts";
import { type Choice, LocalCosts } from "./local_costs.ts";
import { LOCAL_COST_KEYS as KEYS, type Objection, objectionTo } from "./rules.ts";

const UNKNOWN_EVSE = rejected("UnknownEvse");

export const TARIFFS: Feature = {
  name: "tariffs",
  keys: { ...TARIFF_KEYS, ...KEYS },
  migrations: [TARIFF_TABLE],
  create(host: FeatureHost): FeatureLife {
    const defaults = new DefaultTariffs(host);
    new TariffDesk(host, defaults);
    return { ready: () => defaults.load() };
  },
};

class TariffDesk {
  readonly #costs: LocalCosts;
  readonly #drivers: DriverTerms<{ tariff: V21.TariffType; flaw?: Objection }>;

  constructor(private readonly host: FeatureHost, private readonly defaults: DefaultTariffs) {
    this.#costs = new LocalCosts(host, (transaction) => this.#choose(transaction));
    this.#drivers = new DriverTerms(host, ({ tariff }) => tariff && { tariff, flaw: objectionTo(tariff, host.config) });
    host.authorizer.intercept((token, next) => this.#judge(token, next));
    this.#serve("SetDefaultTariff", this.#set);
    this.#serve("GetTariffs", this.#list);
    this.#serve("ClearTariffs", this.#clear);
    this.#serve("ChangeTransactionTariff", this.#change);
  }

  get #enabled(): boolean {
    return this.host.config.get(TARIFF_KEYS.TariffEnabled);
  }

  #serve<Request>(action: string, handler: (request: Request, call: IncomingCall) => object): void {
    this.host.calls.on(action, (request: Request, call) => {
      if (!this.#enabled) throw new CallError("NotSupported", "Tariffs are disabled.");
      return handler.call(this, request, call);
    });
  }

  async #judge(token: ProvidedIdToken, next: Judge): Promise<ValidationResult> {
    const { config, log } = this.host;
    const verdict = await next(token);
    const flaw = this.#enabled ? this.#drivers.of(token.id_token)?.flaw?.statusInfo : undefined;
    if (flaw === undefined) return verdict;
    log.warning(`A driver's tariff cannot be used: ${flaw.additionalInfo ?? flaw.reasonCode}.`);
    return config.get(KEYS.HandleFailedTariff) === "Deauthorize"
      ? { ...verdict, authorization_status: "Invalid" }
      : verdict;
  }

  #choose({ outlet, token }: Transaction): Choice | undefined {
    if (!this.#enabled) return undefined;
    const own = token && this.#drivers.of(token);
    if (own && !own.flaw) return { tariff: own.tariff, kind: "DriverTariff" };
    if (own && this.host.config.get(KEYS.HandleFailedTariff) === "CentralCost") return undefined;
    const tariff = this.defaults.at(outlet);
    return tariff && { tariff, kind: "DefaultTariff" };
  }

  async #set({ evseId, tariff }: V21.SetDefaultTariffRequest): Promise<V21.SetDefaultTariffResponse> {
    const { config, database } = this.host;
    const outlets = this.#outletsOf(evseId);
    if (outlets.length === 0) return UNKNOWN_EVSE;
    const flaw = objectionTo(tariff, config);
    if (flaw !== undefined) return flaw;
    if (this.#assignments(this.#outletsOf(0)).some(({ tariffId }) => tariffId === tariff.tariffId)) {
      return { status: "DuplicateTariffId" };
    }
    if (database.failing || !this.defaults.install(tariff, outlets)) return rejected("OutOfStorage");
    await database.written;
    return { status: "Accepted" };
  }

  #list({ evseId }: V21.GetTariffsRequest): object {
    const outlets = this.#outletsOf(evseId);
    const tariffAssignments = this.#assignments(outlets);
    if (outlets.length === 0) return UNKNOWN_EVSE;
    return tariffAssignments.length > 0 ? { status: "Accepted", tariffAssignments } : { status: "NoTariff" };
  }

  /** A transaction keeps the tariff that it has. */
  async #clear({ tariffIds, evseId = 0 }: V21.ClearTariffsRequest): Promise<V21.ClearTariffsResponse> {
    const outlets = this.#outletsOf(evseId);
    if (outlets.length === 0) return { clearTariffsResult: [UNKNOWN_EVSE] };
    const chosen = ({ outlet, tariff }: Assignment): boolean =>
      outlets.includes(outlet) && (tariffIds?.includes(tariff.tariffId) ?? true);
    const cleared = new Set(this.defaults.all.filter(chosen).map(({ tariff }) => tariff.tariffId));
    this.defaults.remove(chosen);
    await this.host.database.written;
    const [first = { status: "NoTariff" }, ...rest] = [...new Set(tariffIds ?? cleared)]
      .map((tariffId): V21.ClearTariffsResultType => ({
        tariffId,
        status: cleared.has(tariffId) ? "Accepted" : "NoTariff",
      }));
    return { clearTariffsResult: [first, ...rest] };
  }

  #change(request: V21.ChangeTransactionTariffRequest, call: IncomingCall): V21.ChangeTransactionTariffResponse {
    const { tariff, transactionId } = request;
    const transaction = this.host.transactions.named(transactionId);
    if (transaction === undefined) return { status: "TxNotFound" };
    const flaw = objectionTo(tariff, this.host.config);
    if (flaw !== undefined) return flaw;
    const before = this.#costs.at(transaction.outlet)?.tariff ?? tariff;
    if (before.currency !== tariff.currency) return { status: "NoCurrencyChange" };
    call.afterAnswer(() => this.host.transactions.named(transactionId) && this.#costs.change(transaction, tariff));
    return { status: "Accepted" };
  }

  /** The default tariffs of these outlets, and the drivers' own that are in use there. */
  #assignments(outlets: readonly number[]): V21.TariffAssignmentType[] {
    const ofDrivers = this.host.transactions.all.flatMap(({ outlet, token }) => {
      const choice = this.#costs.at(outlet);
      return choice?.kind === "DriverTariff" ? { ...choice, outlet, token } : [];
    });
    const all = [...this.defaults.all.map((one) => ({ ...one, kind: "DefaultTariff", token: undefined })), ...ofDrivers]
      .filter(({ outlet }) => outlets.includes(outlet));
    return [...Map.groupBy(all, ({ kind, tariff }) => `${kind} ${tariff.tariffId}`).values()].map((group) => {
      const [{ tariff: { tariffId, validFrom }, kind: tariffKind }] = group;
      // A PIN is not given away.
      const tokens = group.flatMap(({ token }) => token && token.type !== "KeyCode" ? token.value : []);
      const idTokens = tokens.length > 0 ? tokens : undefined;
      return {
        tariffId,
        tariffKind,
        validFrom,
        evseIds: group.map(({ outlet }) => outlet),
        idTokens,
      } as V21.TariffAssignmentType;
    });
  }

  #outletsOf(evseId: number): readonly number[] {
    return this.host.outlets.ids.filter((id) => evseId === 0 || id === evseId);
  }
}
