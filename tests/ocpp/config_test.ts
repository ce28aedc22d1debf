import assert from "node:assert/strict";
import { Bench, type BenchOptions, configText, eachVersion } from "./bench.ts";

async function dialled(options: BenchOptions) {
  const { url, credentials } = (await new Bench(options).boot()).dials[0].address;
  return { url, ...(credentials && { credentials }) };
}

const refusal = (options: BenchOptions) =>
  new Bench(options).boot().then(() => "started", (error) => `${error.name}: ${error.message}`);
const AuthorizationKey = "0123456789abcdef";

Deno.test("the URL ends in the station's id, however it was written", async () => {
  for (
    const CentralSystemURI of ["h.invalid:81/a", " h.invalid:81/a/ ", "WS://h.invalid:81/a/cp1", "h.invalid:81/a/cp1/"]
  ) {
    assert.deepEqual(await dialled({ keys: { Internal: { CentralSystemURI } } }), { url: "ws://h.invalid:81/a/cp1" });
  }
  const Internal = { CentralSystemURI: "[::1]:9000", ChargePointId: "DE*A 1/2" };
  assert.deepEqual(await dialled({ keys: { Internal } }), { url: "ws://[::1]:9000/DE*A%201%2F2" });
});

eachVersion("case 46: a URL without a scheme is wss under security profile 2", async (version) => {
  const credentials = { user: "cp1", password: AuthorizationKey };
  const under = (SecurityProfile: number) =>
    dialled({ version, keys: { Security: { SecurityProfile, AuthorizationKey } } });
  assert.deepEqual(await under(0), { url: "ws://csms.invalid/ocpp/cp1" });
  assert.deepEqual(await under(1), { url: "ws://csms.invalid/ocpp/cp1", credentials });
  assert.deepEqual(await under(2), { url: "wss://csms.invalid/ocpp/cp1", credentials });
});

Deno.test("CentralSystemUrl replaces the file's URL and id, and needs no file", async () => {
  const config = { CentralSystemUrl: "wss://:p%40ss@other.invalid/x/CP%202" };
  const address = { url: "wss://other.invalid/x/CP%202", credentials: { user: "CP 2", password: "p@ss" } };
  assert.deepEqual(await dialled({ config }), address);
  assert.deepEqual(await dialled({ config, files: {} }), address);
  assert.match(
    await refusal({ files: {} }),
    /^InputError: \/etc\/ocpp-config.json: no such file.*\n.*CentralSystemUrl/,
  );
  assert.match(await refusal({ config: { ...config, ChargePointConfigPath: "typo.json" } }), /typo.json: no such file/);
  assert.match(await refusal({ config: { CentralSystemUrl: "ws://other.invalid/" } }), /must end in the station's id/);
  assert.match(await refusal({ config: { CentralSystemUrl: "http://other.invalid/a" } }), /must begin with ws:/);
});

Deno.test("the user config lies over the config, and either may be indented with tabs", async () => {
  const files = {
    "ocpp-config.json": configText().replaceAll("  ", "\t"),
    "user_config.json": '{"Internal":{"ChargePointId":"cp9"}}',
  };
  assert.deepEqual(await dialled({ files }), { url: "ws://csms.invalid/ocpp/cp9" });
});

Deno.test("keys without effect are named, once", async () => {
  const bench = await new Bench({
    keys: { Core: { BlinkRepeat: 1, HeartbeatInterval: 5, LightIntensity: 1 } },
  })
    .boot();
  assert.deepEqual(bench.logged(/honoured/).map(({ message }) => message), [
    "These OCPP keys are not honoured: BlinkRepeat, LightIntensity.",
  ]);
});

Deno.test("a bad or unsafe key stops the start, with its line and cause, and never shows a password", async () => {
  const cases: [Record<string, object>, RegExp][] = [
    [{ Security: { SecurityProfile: 3 } }, /json:8: error: security profile 3 needs a client certificate/],
    [{ Security: { SecurityProfile: 1 } }, /json:8: .*needs a password/],
    [{ Security: { SecurityProfile: undefined } }, /json:7: .*"SecurityProfile" is missing/],
    [{ Security: { AuthorizationKey: "SECRET" } }, /json:9: .*at least 8 characters/],
    [
      { Internal: { CentralSystemURI: "ws://h.invalid" }, Security: { SecurityProfile: 2, AuthorizationKey } },
      /needs TLS/,
    ],
    [{ Internal: { CentralSystemURI: "ws://a:SECRET@:x" } }, /json:4: .*this is not a URL/],
    [{ Internal: { CentralSystemURI: "ws://a:12/SECRET@h.invalid/" } }, /json:4: .*written as %2F/],
    [{ Internal: { ChargePointId: undefined } }, /json:2: .*"ChargePointId" is missing/],
    [{ Internal: { ChargePointModel: "x".repeat(21) } }, /json:5: .*too long/],
    [{ Core: { MeterValueSampleInterval: "60" } }, /json:7: .*must be a number/],
    [{ Core: { MeterValuesSampledData: "SoC,Voltge" } }, /json:7: .*"Voltge" cannot be measured\n.*"Voltage"/],
    [{ Core: { securityprofile: 2 } }, /json:7: .*\n.*Write "SecurityProfile" in "Security"/],
  ];
  for (const [keys, expected] of cases) {
    const message = await refusal({ keys });
    assert.match(message, expected);
    assert.match(message, /^FileError: \/etc\/ocpp-config.json:/);
    assert.doesNotMatch(message, /SECRET/);
  }
  for (const text of ["", "[]", '{"Core": 1}', '{"Core": {']) {
    assert.match(await refusal({ files: { "ocpp-config.json": text } }), /^FileError: .*json:1: error/, text);
  }
});
