// Prints where npm has put Deno's binary. The launcher starts that itself, so that no Node.js stands between Denali
// and its signals. It is there even if install scripts are off.
const { createRequire } = require("node:module");

const name = `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}`;
try {
  console.log(createRequire(require.resolve("deno/package.json")).resolve(`${name}/deno`));
} catch {
  console.error(`error: Denali runs on Deno, but ${name} is not installed. Install again, without --omit=optional.`);
  process.exitCode = 1;
}
