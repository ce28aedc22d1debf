/** From a meter that signs to the backend's books. */

import assert from "node:assert/strict";
import { readRecords } from "../../src/ocmf/record_file.ts";
import { parseKey, signatureFault } from "../../src/ocmf/signature.ts";
import { transactionsIn } from "../../src/ocmf/transactions.ts";
import { onBench, REAL_DC } from "../drivers/meters/stations.ts";
import { AC, assertNear, type Changes, CHARGE_AC, CHARGE_DC, DC, merged } from "../support/simulated_station.ts";

const SIGNS = { config: { sign_transactions: true } };
const METERS = {
  "LEM's meter": [REAL_DC, CHARGE_DC],
  "the simulated AC meter": [merged(AC, { board: SIGNS }), CHARGE_AC],
  "the simulated DC meter": [merged(DC, { supply: SIGNS }), CHARGE_DC],
} as const;

function backend(module: string): Changes {
  return {
    validator: null,
    security: { module: "EvseSecurity" },
    system: { module: "System" },
    auth: { connections: { token_validator: "ocpp.auth_validator" } },
    ocpp: {
      module,
      config: { CentralSystemUrl: "ws://127.0.0.1:9000/ocpp/DENALI" },
      connections: { evse_manager: "outlet.evse", auth: "auth", security: "security", system: "system" },
    },
  };
}

interface MeterValue {
  sampledValue: { value: string; format?: string; signedMeterValue?: { signedMeterData: string } }[];
}

for (const [name, [entries, script]] of Object.entries(METERS)) {
  for (const [version, module] of [["1.6", "OCPP"], ["2.0.1", "OCPP201"]]) {
    Deno.test(`case 60: the start and the end that ${name} has signed reach a backend of ${version}, and prove its bill`, async () => {
      await using station = await onBench(entries, backend(module));
      const csms = station.simulation.csms!;
      await station.wait(2);
      await station.charge(`${script};sleep 20;unplug`);
      await station.until(() => csms.bills[0]?.stopTime !== undefined);

      const signed = [...csms.payloads("StopTransaction"), ...csms.payloads("TransactionEvent")]
        .flatMap(({ transactionData, meterValue }) => (transactionData ?? meterValue ?? []) as MeterValue[])
        .flatMap(({ sampledValue }) => sampledValue)
        .flatMap(({ format, value, signedMeterValue }) =>
          format === "SignedData" ? value : signedMeterValue?.signedMeterData ?? []
        );
      const records = readRecords(signed.join("\n"), "backend").map(({ record }) => record);
      const key = parseKey(station.seen<string>("outlet.evse.powermeter_public_key_ocmf")[0]);
      assert.deepEqual(records.map((record) => signatureFault(record, key)), [undefined, undefined]);
      const [{ amounts, faults }, ...others] = transactionsIn(records);
      assert.deepEqual([faults, others], [[], []]);
      const [{ meterStartWh, meterStopWh }] = csms.bills;
      assert.ok(amounts[0].value > 0.1);
      assertNear(1000 * amounts[0].value, meterStopWh! - meterStartWh, 1.01);
    });
  }
}
