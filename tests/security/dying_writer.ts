/** Changes the store at `args[0]` as `args[1]` says, and kills itself at the `args[2]`th step on the disk. */

import { VIRTUAL_EPOCH } from "../../src/runtime/virtual_time.ts";
import { openCertificateStore } from "../../src/security/mod.ts";

const [directory, change, fatalStep, input] = Deno.args;
let steps = 0;

function step() {
  if (++steps === Number(fatalStep)) Deno.kill(Deno.pid, "SIGKILL");
}

const { writeSync, sync } = Deno.FsFile.prototype;
Deno.FsFile.prototype.writeSync = function (bytes) {
  const half = writeSync.call(this, bytes.subarray(0, bytes.length >> 1));
  step();
  return half + writeSync.call(this, bytes.subarray(half));
};
// Before the rename for a file, and after it for the directory.
Deno.FsFile.prototype.sync = function () {
  step();
  return sync.call(this);
};

const store = openCertificateStore(directory, { clock: { now: () => 0, wallTime: () => VIRTUAL_EPOCH } });
console.log((await (change === "ca" ? store.installCa("V2G", input) : store.installLeaf("V2G", input))).result);
