import assert from "node:assert/strict";
import { CAR, CHARGER, ethernet, ipv4, ipv6, join, type Packet, pcap, tcp, udp } from "../support/capture_builder.ts";
import { readCapture } from "./outcome.ts";

const RAW = 101;
const datagram = udp(CAR, CHARGER, "c0ffee");
const overIpv6 = ipv6(CAR, CHARGER, 17, datagram);
const overIpv4 = ipv4(CAR, CHARGER, 17, datagram);

/** The last event of a capture of one packet, in a few words. */
function summary(packet: Packet | Uint8Array, linkType = 1) {
  const event = [...readCapture(pcap([packet], { linkType }))].at(-1);
  if (event?.kind === "homeplug") return `${event.frame.toHex()}+${event.missingBytes}`;
  if (event?.kind === "tcp-data") return event.bytes.toHex();
  if (event?.kind === "skipped") return event.reason;
  if (event?.kind !== "udp") return event?.kind;
  const { source, destination, payload, missingBytes } = event;
  return `${source.address} ${source.port} > ${destination.address} ${destination.port} ${payload.toHex()}+${missingBytes}`;
}

const IPV6_SUMMARY = "fe80::1 49152 > fe80::2 15118 c0ffee+0";
const IPV4_SUMMARY = "192.0.2.1 49152 > 192.0.2.2 15118 c0ffee+0";
const cooked = (packetType: string, etherType: string) => `00${packetType}00010006${CAR.mac}0000${etherType}`;
const cookedV2 = (packetType: string, etherType: string) => `${etherType}0000000000030001${packetType}06${CAR.mac}0000`;

const LINKS: [name: string, linkType: number, beforeIpv6: string, beforeIpv4: string][] = [
  ["Ethernet", 1, `${CHARGER.mac}${CAR.mac}86dd`, `${CHARGER.mac}${CAR.mac}0800`],
  ["VLANs", 1, `${CHARGER.mac}${CAR.mac}8100000586dd`, `${CHARGER.mac}${CAR.mac}88a80007810000050800`],
  ["Ethernet with a check sequence", 0x2400_0001, `${CHARGER.mac}${CAR.mac}86dd`, `${CHARGER.mac}${CAR.mac}0800`],
  ["Linux cooked capture", 113, cooked("00", "86dd"), cooked("04", "8100") + "00050800"],
  ["Linux cooked capture v2", 276, cookedV2("00", "86dd"), cookedV2("04", "0800")],
  ["raw IP", RAW, "", ""],
  ["macOS loopback", 0, "1e000000", "02000000"],
  ["OpenBSD loopback", 108, "00000018", "00000002"],
];

for (const [name, linkType, beforeIpv6, beforeIpv4] of LINKS) {
  Deno.test(`UDP is found in IPv6 and IPv4 over ${name}, without what trails it`, () => {
    assert.equal(summary(join(beforeIpv6, overIpv6, "eeeeeeee"), linkType), IPV6_SUMMARY);
    assert.equal(summary(join(beforeIpv4, overIpv4, "eeeeeeee"), linkType), IPV4_SUMMARY);
  });
}

Deno.test("a HomePlug frame is handed on as an untagged Ethernet frame, from any link that can carry it", () => {
  const frame = ethernet(CAR, CHARGER, 0x88e1, "016460");
  const body = frame.subarray(14).toHex();
  assert.equal(summary(frame), `${frame.toHex()}+0`);
  assert.equal(summary(ethernet(CAR, CHARGER, 0x8100, `000588e1${body}`)), `${frame.toHex()}+0`);
  assert.equal(summary({ bytes: frame, snapLength: 20 }), `${frame.subarray(0, 20).toHex()}+40`);
  assert.equal(summary(join(cooked("01", "88e1"), body), 113), `ffffffffffff${CAR.mac}88e1${body}+0`);
  assert.equal(summary(join(cookedV2("04", "88e1"), body), 276), `000000000000${CAR.mac}88e1${body}+0`);
});

Deno.test("IPv6 extension headers and IPv4 options are stepped over", () => {
  const hopByHop = "2b00" + "00".repeat(6);
  const routing = "2c01" + "00".repeat(14);
  const wholeFragment = "3300000000000001";
  const authentication = "3c04" + "00".repeat(22);
  const destinationOptions = "1100" + "00".repeat(6);
  const chain = join(hopByHop, routing, wholeFragment, authentication, destinationOptions, datagram);
  assert.equal(summary(ipv6(CAR, CHARGER, 0, chain), RAW), IPV6_SUMMARY);
  assert.equal(summary(ipv4(CAR, CHARGER, 17, datagram, { options: "01010100", fragment: 0x4000 }), RAW), IPV4_SUMMARY);
});

Deno.test("IPv6 addresses are written as Wireshark writes them", () => {
  const cases = {
    "ff020000000000000000000000000001": "ff02::1",
    "00000000000000000000000000000000": "::",
    "20010db8000000010001000100010001": "2001:db8:0:1:1:1:1:1",
    "20010db8000000000001000000000001": "2001:db8::1:0:0:1",
    "20010000000000010000000000000000": "2001:0:0:1::",
  };
  for (const [hex, text] of Object.entries(cases)) {
    assert.equal(summary(ipv6({ ...CAR, ipv6: hex }, CHARGER, 17, datagram), RAW)?.split(" ")[0], text);
  }
});

Deno.test("neither Ethernet padding nor TCP options end up in a stream", () => {
  const segment = tcp(CAR, CHARGER, { sequence: 1, payload: "01", options: "01010101" });
  assert.equal(summary(ethernet(CAR, CHARGER, 0x0800, ipv4(CAR, CHARGER, 6, segment))), "01");
});

Deno.test("a segment whose length was left to the network card is read to the packet's end", () => {
  const segment = tcp(CAR, CHARGER, { sequence: 1, payload: "0102" });
  assert.equal(summary(ipv4(CAR, CHARGER, 6, segment).fill(0, 2, 4), RAW), "0102");
  assert.equal(summary(ipv6(CAR, CHARGER, 6, segment).fill(0, 4, 6), RAW), "0102");
});

Deno.test("a snapped datagram says how much it lacks", () => {
  assert.equal(summary({ bytes: overIpv6, snapLength: 49 }, RAW), "fe80::1 49152 > fe80::2 15118 c0+2");
});

Deno.test("a packet that cannot be read is reported, and one of another protocol is not", () => {
  assert.equal(summary(ipv4(CAR, CHARGER, 17, datagram, { fragment: 0x2000 }), RAW), "ip-fragment");
  assert.equal(summary(ipv6(CAR, CHARGER, 44, join("1100000800000001", datagram)), RAW), "ip-fragment");
  assert.equal(summary(overIpv4.with(0, 0x44), RAW), "bad-header");
  assert.equal(summary(overIpv6.with(45, 200), RAW), "bad-header");
  assert.equal(summary(ipv6(CAR, CHARGER, 6, tcp(CAR, CHARGER, { sequence: 1 }).with(12, 0x60)), RAW), "bad-header");
  const bytes = ethernet(CAR, CHARGER, 0x8100, join("000586dd", overIpv6));
  for (let snapLength = 0; snapLength < 66; snapLength++) assert.equal(summary({ bytes, snapLength }), "short-header");
  assert.equal(summary(ethernet(CAR, CHARGER, 0x0806, "0001")), undefined);
  assert.equal(summary(ipv6(CAR, CHARGER, 58, join("8000")), RAW), undefined);
});
