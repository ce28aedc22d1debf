/** What a backend asks of a station during a storm, in the words of its version. */

import type { Random } from "../../runtime/random.ts";
import { type Action, type Episode, instant, LONGEST_FAULT_S, STORM_S, type Trouble } from "./episode.ts";

type Call = readonly [action: string, payload: Action["with"]];

const START_POINTS = ["EVConnected", "Authorized", "PowerPathClosed", "EnergyTransfer"];
const STOP_POINTS = ["EVConnected", "Authorized", "EVConnected,Authorized", "PowerPathClosed", "EnergyTransfer"];

export class BackendCalls {
  #lastId = 0;

  /** `epochMs` is the date at which the storm begins. */
  constructor(private readonly version: string, private readonly random: Random, private readonly epochMs: number) {}

  request(outlet: number, token: string): Trouble {
    const { random } = this;
    const [id, isHard, expiry] = [++this.#lastId, random.chance(0.5), this.#date(this.#lapseS())];
    const idToken = { idToken: token, type: "Central" };
    return random.pick<Trouble>([
      [
        "a remote start",
        this.#call(
          ["RemoteStartTransaction", { connectorId: outlet, idTag: token }],
          ["RequestStartTransaction", { evseId: outlet, remoteStartId: id, idToken }],
        ),
      ],
      [
        "a remote unlock",
        this.#call(["UnlockConnector", { connectorId: outlet }], ["UnlockConnector", {
          evseId: outlet,
          connectorId: 1,
        }]),
      ],
      [
        "a reset",
        this.#call(["Reset", { type: isHard ? "Hard" : "Soft" }], ["Reset", { type: isHard ? "Immediate" : "OnIdle" }]),
      ],
      [
        "a reservation",
        this.#call(
          ["ReserveNow", { reservationId: id, connectorId: outlet, idTag: token, expiryDate: expiry }],
          ["ReserveNow", { id, evseId: outlet, idToken, expiryDateTime: expiry }],
        ),
        this.#call(["CancelReservation", { reservationId: id }], ["CancelReservation", { reservationId: id }]),
      ],
    ]);
  }

  /** For one outlet or for all. It lapses by itself, since the call that clears it may be lost. */
  profile(outlet: number): Trouble {
    const { random } = this;
    const [id, isForAll] = [++this.#lastId, random.chance(0.3)];
    const steers = this.version === "ocpp2.1" && !isForAll && random.chance(0.6);
    const chargingRateUnit = steers ? "W" : random.pick(["A", "W"]);
    const period = (): object =>
      steers
        ? { operationMode: "CentralSetpoint", setpoint: random.pick([-20_000, -7000, -7000, 0, 7000]) }
        : { limit: random.pick(chargingRateUnit === "A" ? [0, 5, 8, 16, 63] : [0, 3000, 9000, 40_000]) };
    const stepS = random.integer(3, 40);
    const schedule = {
      startSchedule: this.#date(0),
      duration: this.#lapseS(),
      chargingRateUnit,
      chargingSchedulePeriod: [0, 1, 2, 3].map((step) => ({ startPeriod: step * stepS, ...period() })),
    };
    const forAll = this.version === "ocpp1.6" ? "ChargePointMaxProfile" : "ChargingStationMaxProfile";
    const chargingProfilePurpose = isForAll ? forAll : "TxDefaultProfile";
    const profile = { stackLevel: id % 4, chargingProfilePurpose, chargingProfileKind: "Absolute" };
    const place = isForAll ? 0 : outlet;
    const set = this.#call(
      ["SetChargingProfile", {
        connectorId: place,
        csChargingProfiles: { chargingProfileId: id, ...profile, chargingSchedule: schedule },
      }],
      ["SetChargingProfile", {
        evseId: place,
        chargingProfile: { id, ...profile, chargingSchedule: [{ id, ...schedule }] },
      }],
    );
    const clear = this.#call(["ClearChargingProfile", { id }], ["ClearChargingProfile", { chargingProfileId: id }]);
    return [steers ? "a profile of setpoints" : "a profile of limits", set, random.chance(0.3) ? clear : undefined];
  }

  /** What the backend sets as soon as the station is there. */
  settings(): Episode[] {
    const { random, version } = this;
    const wishes: [chance: number, component: string, name: string, value: unknown][] = version === "ocpp1.6"
      ? [[0.3, "", "MeterValueSampleInterval", 10], [0.3, "", "AllowOfflineTxForUnknownId", true]]
      : [
        [0.3, "SampledDataCtrlr", "TxUpdatedInterval", 10],
        [0.3, "AuthCtrlr", "OfflineTxForUnknownIdEnabled", true],
        [0.4, "TxCtrlr", "TxStartPoint", random.pick(START_POINTS)],
        [0.4, "TxCtrlr", "TxStopPoint", random.pick(STOP_POINTS)],
      ];
    if (version === "ocpp2.1") {
      wishes.push([0.5, "TxCtrlr", "ResumptionTimeout", 60], [0.7, "TxCtrlr", "AllowEnergyTransferResumption", true]);
    }
    return wishes.filter(([chance]) => random.chance(chance)).map(([, component, name, value], index) => {
      const setting = { component: { name: component }, variable: { name }, attributeValue: String(value) };
      const call = this.#call(
        ["ChangeConfiguration", { key: name, value: String(value) }],
        ["SetVariables", { setVariableData: [setting] }],
      );
      return { kind: `a change of ${name}`, steps: [{ at: instant(0.5 + index / 10), ...call }] };
    });
  }

  #call(in16: Call, in2: Call): Action {
    const [call, payload] = this.version === "ocpp1.6" ? in16 : in2;
    return { call, with: payload };
  }

  #lapseS(): number {
    return STORM_S + this.random.integer(0, LONGEST_FAULT_S);
  }

  #date(atS: number): string {
    return new Date(this.epochMs + atS * 1000).toISOString();
  }
}
