/** How long a local list of 10,000 cards holds the event loop, against parsing its frame once: deno run -A this file. */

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

// Other work on the machine can only add to a time, so the least of many rounds is the truest.
const [holdsMs, parsesMs] = [[] as number[], [] as number[]];
for (let round = 0; round < 30; round++) {
  const parseStart = performance.now();
  JSON.parse(frame);
  let [last, longestMs] = [performance.now(), 0];
  parsesMs.push(last - parseStart);
  const watch = setInterval(() =>
    [longestMs, last] = [Math.max(longestMs, performance.now() - last), performance.now()]
  );
  answered = Promise.withResolvers();
  listener.received(frame);
  if (!(await answered.promise).includes("Accepted")) throw new Error("The list was not taken.");
  clearInterval(watch);
  holdsMs.push(longestMs);
}
const [hold, parse] = [holdsMs, parsesMs].map((times) => Math.min(...times).toFixed(1));
console.log(`Longest gap between two ticks of a 1 ms timer: ${hold} ms. One JSON.parse of the frame: ${parse} ms.`);
