/** Downloads and uploads against pyftpdlib and Python's HTTP server, with and without TLS. */

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { AccessDenied, type Transfers } from "../../src/contracts/ports/transfer.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { networkTransfers } from "../../src/platform/transfer/mod.ts";
import { pki, serverFiles, startFileServers } from "./ocpp_security_peers/peers.ts";

Deno.test("transfers", async (t) => {
  using directory = temporaryDirectory();
  const [served, spool, image] = [directory.path, `${directory.path}/spool`, randomBytes(3 << 20)];
  Deno.writeFileSync(`${served}/image`, image);
  await using servers = await startFileServers(served, serverFiles(served));
  const user = { id: "system", guard: <Callback>(callback: Callback) => callback, onStop() {} };
  const transfers = networkTransfers(spool).open(user) as Transfers;
  const order = { rootsPem: [pki.get("CSMS_ROOT_CA").certificate.pem], signal: new AbortController().signal };
  const download = async (url: string, more = {}) => {
    const file = await transfers.download({ ...order, url, maxBytes: image.length, ...more });
    assert.ok(image.equals(readFileSync(file.path)));
    await file.discard();
  };
  const upload = async (url: string, fileName: string) => {
    await transfers.upload({ ...order, url, fileName }, Readable.from([image]));
    assert.ok(image.equals(readFileSync(`${served}/${fileName}`)));
  };

  for (const scheme of ["http", "https", "ftp", "ftps"]) {
    await t.step(
      `${scheme}: a file goes each way unchanged, and each failure names its cause and leaves no file`,
      async () => {
        const url = servers.url(scheme, "image");
        await download(url);
        await upload(servers.url(scheme, ""), `${scheme}.tar.gz`);
        await assert.rejects(download(servers.url(scheme, "missing")), /404|550/);
        await assert.rejects(download(url, { maxBytes: 1000 }), /larger than the limit of 1000 bytes/);
        await assert.rejects(download(url, { signal: AbortSignal.timeout(1) }));
        await assert.rejects(upload(servers.url(scheme, "", "wrong"), "denied"), AccessDenied);
        if (scheme.endsWith("s")) await assert.rejects(download(url, { rootsPem: [] }), /certificate/i);
        assert.deepEqual(readdirSync(spool), []);
      },
    );
  }

  await t.step("a redirect is followed, a form is sent where PUT is refused, and half a file is no file", async () => {
    await download(servers.url("https", "moved"));
    await upload(servers.url("https", "form/"), "form.tar.gz");
    await assert.rejects(transfers.download({ ...order, url: servers.url("http", "cut"), maxBytes: 1000 }));
  });
});
