// A one-outlet charger on OCPP. It charges the card CARD1 until the backend stops it.
//   deno run -A examples/ocpp_charger.ts ws://127.0.0.1:9000/ocpp/STATION-1 ./data

import { connectBackend } from "@denali/denali/ocpp";

const [url, dataDirectory] = Deno.args;
const hardware = { closed: false, amps: 16, energyWh: 0 }; // Stands for the relay, the pilot and the meter.
const done = Promise.withResolvers<void>();

const backend = await connectBackend({ url, dataDirectory, outlets: 1, keys: { ChargePointVendor: "Acme" } }, {
  start,
  stop(outlet, reason): void {
    hardware.closed = false;
    backend.stopped(outlet, reason, { energyWh: hardware.energyWh });
    done.resolve();
  },
});

async function start(outlet: number, token: string): Promise<void> {
  await backend.started(outlet, token, { energyWh: hardware.energyWh });
  hardware.closed = true;
}

const meter = setInterval(() => {
  const powerW = hardware.closed ? 3 * 230 * hardware.amps : 0;
  hardware.energyWh += powerW / 3600;
  backend.metered(1, { energyWh: hardware.energyWh, powerW });
}, 1000);

backend.pluggedIn(1);
const { authorization_status } = await backend.authorize("CARD1");
if (authorization_status === "Accepted") start(1, "CARD1");
else console.log(`CARD1 is ${authorization_status}. Waiting for a remote start.`);

await done.promise;
backend.unplugged(1);
clearInterval(meter);
await backend.close();
