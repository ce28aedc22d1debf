/** Prints the first thing that the frame port says of the interface given as the argument. */

import { openFrames } from "../../../src/platform/network/frames.ts";
import { portUser } from "./real_time.ts";

await using user = portUser();
openFrames(Deno.args[0], user).listen({ up: () => console.log("up"), down: console.log, frame() {} });
