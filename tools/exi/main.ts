/** Writes assets/exi/ and src/exi/types/ from the XSDs, which may not be redistributed. See docs/exi.md. */

import { generate } from "./generate.ts";

if (Deno.args.length !== 1) {
  console.error("Usage: deno run -A tools/exi/main.ts XSD_DIRECTORY");
  Deno.exit(2);
}
for (const [path, text] of generate(Deno.args[0])) {
  Deno.writeTextFileSync(new URL(`../../${path}`, import.meta.url), text);
  console.log(path);
}
