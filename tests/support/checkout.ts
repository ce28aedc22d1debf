import { cpSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/bundle/project.ts";
import { runCommand } from "./command.ts";

/** The checkout as it stands, in another place, without what git ignores. Only the downloads are shared. */
export async function copyCheckout(to: string) {
  const listed = await runCommand(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const path of listed.split("\0").filter((path) => path && path !== ".cache" && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, path), join(to, path));
  }
  mkdirSync(join(ROOT, ".cache"), { recursive: true });
  symlinkSync(join(ROOT, ".cache"), join(to, ".cache"));
  return to;
}
