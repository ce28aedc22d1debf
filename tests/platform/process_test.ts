import assert from "node:assert/strict";

const MODULE = new URL("../../src/platform/process.ts", import.meta.url);

/** Runs `code` in a process of its own, with `redirection` as a shell would apply it. */
function spawn(code: string, redirection = "") {
  const script = `import * as host from "${MODULE}"; ${code}`;
  return new Deno.Command("sh", {
    args: ["-c", `exec "$0" eval --quiet "$1" ${redirection}`, Deno.execPath(), script],
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

async function ending(child: Deno.ChildProcess) {
  const { code, stderr } = await child.output();
  return [code, new TextDecoder().decode(stderr)] as const;
}

Deno.test("a command whose output meets a full disk says so, and fails", async () => {
  const [code, stderr] = await ending(spawn(`host.stdout.line("result"); host.exit(0);`, ">/dev/full"));
  assert.equal(code, 1);
  assert.match(stderr, /^error: cannot write the output: No space left.*\n$/);
});

const FLOOD = `{
  await using _ = host.outputInBackground();
  for (let line = 0; line < 50_000; line++) host.stdout.line("x".repeat(99));
  await new Promise((resolve) => setTimeout(resolve, 10));
  host.stderr.line("alive");
}
host.exit(0);`;

Deno.test("the firmware runs on when its output meets a full disk", async () => {
  const [code, stderr] = await ending(spawn(FLOOD, ">/dev/full"));
  assert.equal(code, 0);
  assert.match(stderr, /alive/);
});

Deno.test("the firmware runs on, and can end, when nobody reads its output", async () => {
  const child = spawn(FLOOD);
  assert.equal(await new Response(child.stderr).text(), "alive\n");
  await child.stdout.cancel();
  assert.equal((await child.status).code, 0);
});

Deno.test("what nobody catches is handed over, and does not end the process", async () => {
  const child = spawn(`let heard = 0;
    host.onUncaught((thrown) => {
      host.stderr.line(thrown);
      if (++heard === 2) setTimeout(() => host.exit(3));
    });
    Promise.reject("rejected");
    setTimeout(() => { throw "thrown"; });`);
  const [code, said] = await ending(child);
  assert.deepEqual([code, String(said).trim().split("\n").sort()], [3, ["rejected", "thrown"]]);
});

Deno.test("a reader that leaves while the station winds down does not cut that short", async () => {
  const child = spawn(`host.onStopRequest(() => {})();
    setInterval(() => host.stdout.line("stopping"), 1);
    setTimeout(() => host.exit(3), 100);`);
  await Promise.all([child.stdout.cancel(), child.stderr.cancel()]);
  assert.equal((await child.status).code, 3);
});
