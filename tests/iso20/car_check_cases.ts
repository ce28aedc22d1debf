/** The car's checks of electrical values, on exchanges that Denali's charger would not give it. */

import assert from "node:assert/strict";
import { judge } from "../../src/v2g/car/checks.ts";
import { ISO20 } from "../../src/v2g/car/dialects.ts";
import type { ExchangeName } from "../../src/v2g/car/messages.ts";
import { type Exchange, NO_NOTES, takeNotes } from "../../src/v2g/car/notes.ts";
import { toRational as r } from "../../src/v2g/iso20.ts";
import { REQUESTS, SCHEDULED_DC } from "./requests.ts";

type Step = [name: ExchangeName, request: object, response: object];

const rating = (
  EVSEMinimumVoltage: number,
): Step => ["ChargeParameterDiscovery", REQUESTS.DC_ChargeParameterDiscovery, {
  DC_CPDResEnergyTransferMode: { EVSEMaximumVoltage: r(920), EVSEMinimumVoltage: r(EVSEMinimumVoltage) },
}];
const precharge = (volts: number): Step => ["PreCharge", REQUESTS.DC_PreCharge, { EVSEPresentVoltage: r(volts) }];
const round = (request: object, volts: number, amperes: number, limitA = 200): Step => ["CurrentDemand", request, {
  EVSEPresentVoltage: r(volts),
  EVSEPresentCurrent: r(amperes),
  Dynamic_DC_CLResControlMode: { EVSEMaximumChargeCurrent: r(limitA) },
}];
const [DYNAMIC, SCHEDULED] = [REQUESTS.DC_ChargeLoop, SCHEDULED_DC.DC_ChargeLoop];

/** The checks that are broken once `step` has been repeated for 8 s. */
function brokenBy(step: Step) {
  let notes = NO_NOTES;
  const findings = [rating(150), step, step].map(([name, request, response], index) => {
    const answer = ISO20.DC.exchanges[name].fromWire({ ResponseCode: "OK", ...response });
    const times = { sentMs: index * 8000, answeredMs: index * 8000 };
    const exchange = { name, dialect: ISO20.DC, request, answer, ...times } as Exchange;
    notes = takeNotes(notes, exchange);
    return judge(exchange, notes);
  });
  return findings.at(-1)!.map(({ check }) => check);
}

const CASES: [what: string, step: Step, broken: string[]][] = [
  ["a sound precharge", precharge(370), []],
  ["a sound round", round(DYNAMIC, 450, 100), []],
  ["crossed voltage limits", rating(1000), ["charge-parameters"]],
  ["a precharge that stays low", precharge(300), ["precharge-voltage"]],
  ["a negative limit", round(DYNAMIC, 400, 0, -1), ["live-limits"]],
  ["more than its maximum current", round(DYNAMIC, 400, 120), ["present-current"]],
  ["more than its target current", round(SCHEDULED, 400, 60), ["present-current"]],
  ["a discharge that it has not allowed", round(DYNAMIC, 400, -20), ["present-current"]],
  ["a discharge against its target", round(SCHEDULED, 400, -20), ["present-current"]],
  ["more than its maximum voltage", round(SCHEDULED, 470, 50), ["present-voltage"]],
  ["a negative target in plain AC", ["ChargingStatus", {}, {
    Dynamic_AC_CLResControlMode: { EVSETargetActivePower: r(-1) },
  }], ["live-limits"]],
];

for (const [what, step, broken] of CASES) {
  Deno.test(`the car ${broken.length ? "objects to" : "accepts"} ${what} in ISO 15118-20`, () => {
    assert.deepEqual(brokenBy(step), broken);
  });
}
