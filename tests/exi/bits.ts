/** Spells EXI streams out bit by bit, from the standard rather than from the codec. */

export function bits(...parts: string[]) {
  const octets = parts.join("").replaceAll(" ", "").match(/.{1,8}/g)!;
  return Uint8Array.from(octets, (octet) => parseInt(octet.padEnd(8, "0"), 2));
}

export function unsigned(value: number): string {
  const octet = (value % 128 + (value < 128 ? 0 : 128)).toString(2).padStart(8, "0");
  return value < 128 ? octet : octet + unsigned(Math.floor(value / 128));
}

export function literal(text: string) {
  const points = [...text].map((character) => character.codePointAt(0)!);
  return [points.length + 2, ...points].map(unsigned).join("");
}

/** A supportedAppProtocolReq with an entry for each ProtocolNamespace value, each for version `major`.0. */
export function handshake(namespaces: string[], major = unsigned(2)) {
  const entries = namespaces.map((value, index) =>
    `${index === 0 ? "0" : "00"} 00${value}0 00${major}0 00${unsigned(0)}0 00${"00000001"}0 00${"00000"}0 0`
  );
  return bits("10000000 00", ...entries, namespaces.length < 20 ? "01" : "0");
}
