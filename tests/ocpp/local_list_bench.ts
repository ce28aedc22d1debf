/** How long a local list of 10,000 cards holds the event loop, against parsing its frame once: deno run -A this file. */

import process from "node:process";
import { type BackendListener, BackendPort } from "../../src/contracts/ports/backend.ts";
import { hostLink } from "../../src/ocpp/library/host.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { workerStorage } from "../../src/platform/storage/mod.ts";
import { systemTime } from "../../src/platform/time.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { logsIn } from "./bench.ts";

const idTagInfo = { status: "Accepted", expiryDate: "2099-01-01T00:00:00Z", parentIdTag: "FLEET" };
const localAuthorizationList = Array.from({ length: 10_000 }, (_, index) => ({ idTag: `CARD${index}`, idTagInfo }));
const frame = JSON.stringify([2, "list", "SendLocalList", {
  listVersion: 1,
  updateType: "Full",
  localAuthorizationList,
}]);

/** This thread's time on the processor, so that other work on the machine does not count. */
function busyMs() {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

using directory = temporaryDirectory();
const dialled = Promise.withResolvers<BackendListener>();
let answered = Promise.withResolvers<string>();
const backend = bindPort(BackendPort, () => ({
  connect(_address, _subprotocols, listener) {
    dialled.resolve(listener);
    return { send: (text) => text.includes('"list"') && answered.resolve(text), ping() {}, close() {} };
  },
}));
await using _link = await hostLink({ url: "ws://csms.invalid/cp1", outlets: 1 }, { start() {}, stop() {} }, {
  time: systemTime(),
  random: () => systemRandom,
  ports: [backend, workerStorage((path) => `${directory.path}/${path}`), logsIn()],
  log: () => {},
  logLevel: "off",
});
const listener = await dialled.promise;
listener.opened("ocpp1.6");

for (let round = 1; round <= 5; round++) {
  const parseStart = busyMs();
  JSON.parse(frame);
  const start = busyMs();
  let [last, longestMs] = [start, 0];
  const watch = setInterval(() => [longestMs, last] = [Math.max(longestMs, busyMs() - last), busyMs()]);
  answered = Promise.withResolvers();
  listener.received(frame);
  const answer = await answered.promise;
  clearInterval(watch);
  const [parse, longest, total] = [start - parseStart, longestMs, busyMs() - start].map((ms) => ms.toFixed(1));
  console.log(`${answer} in ${total} ms; longest hold ${longest} ms; JSON.parse alone ${parse} ms`);
}
