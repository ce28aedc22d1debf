/** Other programs. All are started through /bin/sh, which is the one that a confined station may run. */

const QUOTED_CHARACTERS = 300;
const KEPT_CHARACTERS = 1 << 16;

export interface ShellJob {
  /** What a failure calls it. */
  readonly name: string;
  readonly script: string;
  /** The script's `$1` and so on. They never become part of its text. */
  readonly args?: readonly string[];
  readonly limitS: number;
  /** Gets the output as it comes. */
  readonly take?: (piece: Uint8Array) => void;
}

/** Gives what it has printed, or the last 64 KiB of that. Rejects with the end of its stderr. */
export async function runShell({ name, script, args = [], limitS, take }: ShellJob): Promise<string> {
  const child = new Deno.Command("/bin/sh", {
    args: ["-c", script, name, ...args],
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const overdue = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    overdue.reject(new Error(`${name} has taken longer than ${limitS} s`));
    Promise.try(() => child.kill("SIGKILL")).catch(() => {}); // It may have ended, and left a child that holds its output.
  }, limitS * 1000);
  const ended = Promise.all([child.status, endOf(child.stdout, take), endOf(child.stderr)]);
  const [{ code }, printed, complaint] = await Promise.race([ended, overdue.promise]).finally(() =>
    clearTimeout(timer)
  );
  if (code === 0) return printed;
  throw new Error(`${name} has ended with code ${code}${complaint && `: ${complaint.slice(-QUOTED_CHARACTERS)}`}`);
}

async function endOf(stream: ReadableStream<Uint8Array>, take?: (piece: Uint8Array) => void): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const piece of stream) {
    take?.(piece);
    text = (text + decoder.decode(piece, { stream: true })).slice(-KEPT_CHARACTERS);
  }
  return text.trim();
}
