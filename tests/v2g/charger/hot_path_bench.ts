/** One CurrentDemand, from the request's bytes to the response's, against the codec's share of it. `deno bench -A`. */

import { decode, encode } from "../../../src/exi/mod.ts";
import type { StreamReader } from "../../../src/contracts/ports/ip.ts";
import { frame, PayloadType } from "../../../src/v2g/v2gtp.ts";
import { PROTOCOLS } from "./scripted_car.ts";
import { testStand } from "./test_stand.ts";

for (const protocol of PROTOCOLS) {
  let reader: StreamReader;
  let linked = true;
  const { carAt } = await testStand({
    tamper: (ip) => ({
      ...ip,
      listen: (accept) =>
        ip.listen((stream) =>
          accept({
            ...stream,
            read: (given) => stream.read(reader = given),
            write: (bytes) => linked && stream.write(bytes),
          })
        ),
    }),
  });
  const car = await carAt("CurrentDemand", protocol);
  const request = car.encode("CurrentDemand");
  const response = decode(protocol, await car.exchange(request));
  const packet = frame(PayloadType.exi, request);
  linked = false;

  Deno.bench("codec alone", { group: protocol, baseline: true }, () => {
    decode(protocol, request);
    encode(protocol, response);
  });
  Deno.bench("whole exchange", { group: protocol }, () => reader.data(packet));
}
