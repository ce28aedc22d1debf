import assert from "node:assert/strict";
import { decode, encode, ExiDecodeError, type Iso2, MAX_MESSAGE_BYTES, type Schema, toXml } from "../../src/exi/mod.ts";
import { bits, handshake, literal, unsigned } from "./bits.ts";
import { randomMessages } from "./random_messages.ts";
import { chargeLoop, iso2 } from "./samples.ts";

const [LOCAL_HIT, GLOBAL_HIT] = [unsigned(0), unsigned(1)];

function namespacesIn(bytes: Uint8Array) {
  return decode("app", bytes).supportedAppProtocolReq!.AppProtocol.map((entry) => entry.ProtocolNamespace);
}

Deno.test("a handshake spelt out from the EXI standard decodes to a plain object, and encodes to the same bits", () => {
  const bytes = handshake([literal("urn:din:70121:2012:MsgDef")]);
  const entry = { VersionNumberMajor: 2, VersionNumberMinor: 0, SchemaID: 1, Priority: 1 };
  const message = {
    supportedAppProtocolReq: { AppProtocol: [{ ProtocolNamespace: "urn:din:70121:2012:MsgDef", ...entry }] },
  };
  assert.deepEqual(decode("app", bytes), message);
  assert.deepEqual(encode("app", message), bytes);
});

Deno.test("a list that is full has a shorter end code", () => {
  const bytes = handshake(Array(20).fill(literal("x")));
  assert.equal(namespacesIn(bytes).length, 20);
  assert.deepEqual(encode("app", decode("app", bytes)), bytes);
});

Deno.test("strings that refer to the string table are resolved", () => {
  const sent = [literal("a"), LOCAL_HIT, literal(""), literal("b"), literal("c"), `${LOCAL_HIT}01`, `${GLOBAL_HIT}10`];
  assert.deepEqual(namespacesIn(handshake(sent)), ["a", "a", "", "b", "c", "b", "c"]);
});

Deno.test("one car's strings cannot be referred to from the next message", () => {
  decode("app", handshake([literal("secret")]));
  for (const hit of [LOCAL_HIT, GLOBAL_HIT]) {
    assert.throws(() => decode("app", handshake([hit])), { fault: "bad-string-reference" });
  }
});

Deno.test("text of any script and length is sent as code points", () => {
  for (const text of ["Straße", "充电站", "plug 🔌 in", "\ufeffmarked", "\0\0\0\0\0", "\ufeffé😀".repeat(99)]) {
    const bytes = handshake([literal(text)]);
    assert.deepEqual(namespacesIn(bytes), [text]);
    assert.deepEqual(encode("app", decode("app", bytes)), bytes);
  }
});

Deno.test("an empty element may be ended by an undeclared event, as EXIficient does", () => {
  const bytes = bits("10000000 00 0", "0 1000", `00${unsigned(2)}0 00${unsigned(0)}0 00 00000001 0 00 00000 0 0 01`);
  assert.deepEqual(namespacesIn(bytes), [""]);
});

Deno.test("bytes after the end of a message are ignored", () => {
  const [message] = chargeLoop.din;
  assert.deepEqual(decode("din", Uint8Array.of(...encode("din", message), 0, 0xff)), message);
});

Deno.test("a message that is cut short anywhere is refused at its end, whatever came before it", () => {
  for (const { message } of randomMessages("iso2", "Message", 1)) {
    const bytes = encode("iso2", message as Iso2.Message);
    for (let offset = Math.max(0, bytes.length - 60); offset < bytes.length; offset++) {
      assert.throws(() => decode("iso2", new Uint8Array(bytes.length).fill(offset % 2 ? 0xff : 0)));
      assert.throws(() => decode("iso2", bytes.subarray(0, offset)), { fault: "truncated", offset });
    }
  }
});

const REFUSALS: [what: string, schema: Schema, bytes: Uint8Array, fault: string, offset: number][] = [
  ["a V2GTP header", "din", Uint8Array.of(0x01, 0xfe, 0x80, 0x01), "bad-header", 0],
  ["a message of another schema", "iso2", encode("din", chargeLoop.din[0]), "unexpected-event", 1],
  ["a response code that does not exist", "app", bits("10000000 01 00 11 0 01"), "bad-enumeration", 1],
  ["an unsignedInt of 33 bits", "app", handshake([literal("")], unsigned(2 ** 32)), "integer-too-large", 7],
  ["an integer without end", "app", handshake([literal("")], "10000000".repeat(99)), "integer-too-large", 8],
  ["half of a surrogate pair", "app", handshake([unsigned(3) + unsigned(0xd800)]), "bad-character", 5],
  ["a string longer than its message", "app", handshake([unsigned(2 ** 32 - 1)]), "truncated", 13],
  ["a message over the size limit", "app", new Uint8Array(MAX_MESSAGE_BYTES + 1), "too-large", MAX_MESSAGE_BYTES],
];

for (const [what, schema, bytes, fault, offset] of REFUSALS) {
  Deno.test(`${what} is refused with its cause and offset`, () => {
    assert.throws(() => decode(schema, bytes), ExiDecodeError);
    assert.throws(() => decode(schema, bytes), { fault, offset });
  });
}

Deno.test("a small message cannot swell to a huge object through the string table", () => {
  // DIN's CertificateInstallationReq has an unbounded list of strings.
  const request = (hits: number) =>
    bits(
      `10000000 1001101 0 00${unsigned(0)}0 10 0 000011 01 0${unsigned(0)}0 0`,
      `00${literal("x".repeat(20_000))}0`,
      `000${LOCAL_HIT}0`.repeat(hits),
      `01 00${unsigned(0)}0 0 0 0`,
    );
  const { ListOfRootCertificateIDs } = decode("din", request(3)).V2G_Message.Body.CertificateInstallationReq!;
  assert.equal(ListOfRootCertificateIDs.RootCertificateID.length, 4);
  assert.throws(() => decode("din", request(20_000)), { fault: "too-large" });
});

Deno.test("a decode error names the field", () => {
  assert.throws(() => decode("app", bits("10000000 01 00 11 0 01")), {
    message: "at byte 1: a value is not in its enumeration, near supportedAppProtocolRes.ResponseCode",
  });
});

Deno.test("the XML view declares its namespaces on the root, and escapes what XML cannot hold", () => {
  const message = iso2({ AuthorizationReq: { Id: 'a"b' } });
  message.V2G_Message.Header = { SessionID: "0a", Notification: { FaultCode: "ParsingError", FaultMsg: "<&>\0\n" } };
  const urn = "urn:iso:15118:2:2013";
  assert.equal(
    toXml("iso2", message),
    `<d:V2G_Message xmlns:d="${urn}:MsgDef" xmlns:h="${urn}:MsgHeader" xmlns:t="${urn}:MsgDataTypes" ` +
      `xmlns:b="${urn}:MsgBody"><d:Header><h:SessionID>0A</h:SessionID><h:Notification><t:FaultCode>ParsingError` +
      "</t:FaultCode><t:FaultMsg>&lt;&amp;&gt;␀&#10;</t:FaultMsg></h:Notification></d:Header><d:Body>" +
      '<b:AuthorizationReq b:Id="a&quot;b"></b:AuthorizationReq></d:Body></d:V2G_Message>',
  );
});
