import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { AccessDenied } from "../../../src/contracts/ports/transfer.ts";
import { PASSWORD, securedStation } from "./support.ts";

const location = "ftp://operator:hunter2hunter2@files.invalid/logs";
const getLog = (requestId: number, more = {}) => ({
  logType: "SecurityLog",
  requestId,
  log: { remoteLocation: location },
  ...more,
});

Deno.test("diagnostics hold the station's log and the messages, and no password", async () => {
  await using s = await securedStation({ keys: { Security: { SecurityProfile: 1 } } });
  await s.change("AuthorizationKey", "another long password");
  await s.pass(2);
  await s.restart(); // Puts the logs on disk.
  const { fileName } = await s.ask<{ fileName: string }>("GetDiagnostics", { location });
  await s.pass(2);
  await s.ask("TriggerMessage", { requestedMessage: "DiagnosticsStatusNotification" });
  await s.pass(5);
  await s.ask("TriggerMessage", { requestedMessage: "DiagnosticsStatusNotification" });
  assert.deepEqual(s.told("DiagnosticsStatusNotification"), ["Uploading", "Uploading", "Uploaded", "Idle"]);
  const text = gunzipSync(s.server.uploads.get(fileName)!).toString();
  for (const wanted of [/station\.log/, /Connected to/, /ChangeConfiguration/]) assert.match(text, wanted);
  assert.doesNotMatch(text, new RegExp(`${PASSWORD}|another long|hunter2|PRIVATE KEY|SQLite`));
});

Deno.test("the security log holds the events that were not sent too, and nothing else", async () => {
  await using s = await securedStation();
  await s.change("AuthorizationKey", "another long password");
  await s.restart();
  const { status, filename } = await s.ask<{ status: string; filename: string }>("GetLog", getLog(5));
  await s.pass(5);
  assert.equal(status, "Accepted");
  assert.deepEqual(
    s.csms.payloads("LogStatusNotification"),
    ["Uploading", "Uploaded"].map((status) => ({ status, requestId: 5 })),
  );
  const text = gunzipSync(s.server.uploads.get(filename)!).toString();
  assert.match(text, /ReconfigurationOfSecurityParameters/);
  assert.doesNotMatch(text, /BootNotification/);
});

Deno.test("an upload is retried as asked, and its failure is told in the words of its request", async () => {
  await using s = await securedStation();
  s.server.failures.push(...Array(5).fill(new Error("refused")), new AccessDenied("530"));
  await s.ask("GetDiagnostics", { location, retries: 2, retryInterval: 5 });
  await s.pass(60);
  assert.deepEqual(s.told("DiagnosticsStatusNotification"), ["Uploading", "Uploading", "Uploading", "UploadFailed"]);
  for (const more of [{}, { retries: 0 }]) {
    await s.ask("GetLog", getLog(5, more));
    await s.pass(60);
  }
  assert.deepEqual(s.told("LogStatusNotification"), [
    "Uploading",
    "Uploading",
    "UploadFailure",
    "Uploading",
    "PermissionDenied",
  ]);
});

Deno.test("a second GetLog cancels the first, and one to no known protocol is rejected", async () => {
  await using s = await securedStation();
  assert.deepEqual([await s.status("GetLog", getLog(1)), await s.status("GetLog", getLog(2))], [
    "Accepted",
    "AcceptedCanceled",
  ]);
  await s.pass(10);
  assert.deepEqual(s.csms.payloads("LogStatusNotification").map(({ requestId }) => requestId), [2, 2]);
  assert.deepEqual(await s.ask("GetLog", getLog(3, { log: { remoteLocation: "sftp://files.invalid/" } })), {
    status: "Rejected",
  });
  assert.deepEqual(await s.ask("GetDiagnostics", { location: "file:///logs" }), {});
});
