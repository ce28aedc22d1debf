/**
 * The module OCPP as a process, on the real clock, disk and network, with a fake outlet.
 * Usage: station.ts DIRECTORY, which holds ocpp-config.json and the journal. It ends once its one charge is confirmed.
 */

import { AuthTokenValidator } from "../../../src/contracts/authorization.ts";
import { EvseManager } from "../../../src/contracts/evse_manager.ts";
import { Ocpp } from "../../../src/contracts/ocpp.ts";
import { OCPP } from "../../../src/ocpp/v16/ocpp_module.ts";
import { systemRandom } from "../../../src/platform/random.ts";
import { workerStorage } from "../../../src/platform/storage/mod.ts";
import { systemTime } from "../../../src/platform/time.ts";
import { webSocketBackend } from "../../../src/platform/websocket.ts";
import { Clock } from "../../../src/runtime/clock.ts";
import { Station } from "../../../src/runtime/station.ts";
import { card, FakeOutlet, filesOf, logsIn } from "../../ocpp/bench.ts";
import { Rig } from "../../support/rig.ts";

const [directory] = Deno.args;
const clock = new Clock(systemTime());
const storage = workerStorage((path) => `${directory}/${path}`);

const rig = new Rig();
const released = Promise.withResolvers<void>();
const outlet = Object.assign(new FakeOutlet(1), { registerWh: 0 });
outlet.evse = rig.fake("evse", EvseManager, {
  get_evse: () => ({ id: 1, connectors: [{ id: 1 }] }),
  external_ready_to_start_charging: () => (released.resolve(), true),
});
const files = filesOf({ "ocpp-config.json": Deno.readTextFileSync(`${directory}/ocpp-config.json`) });
const station = new Station(rig.add("ocpp", OCPP, { connections: { evse_manager: "evse" } }).plan, {
  time: clock,
  random: () => systemRandom,
  ports: [files, logsIn(), storage, webSocketBackend()],
  log: ({ message }) => console.error(message),
  logLevel: "warning",
});
const validator = station.connect({ module_id: "ocpp", implementation_id: "auth_validator" }, AuthTokenValidator);
const generic = station.connect({ module_id: "ocpp", implementation_id: "ocpp_generic" }, Ocpp);

await station.start();
await released.promise;
outlet.emit("Enabled");
const { authorization_status } = await validator.validate_token({ provided_token: card() });
if (authorization_status !== "Accepted") {
  await station.stop();
  Deno.exit(1);
}
outlet.start();
for (let step = 0; step < 3; step++) {
  outlet.meter(7);
  await clock.sleep(500);
}
outlet.finish();
await new Promise<void>((resolve) => {
  generic.on("ocpp_transaction_event", ({ transaction_event, session_id }) => {
    if (transaction_event === "Ended" && session_id === outlet.session) resolve();
  });
});
await station.stop();
