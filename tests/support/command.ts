export type CommandOptions = Omit<Deno.CommandOptions, "args">;

/** Starts commands as a `Namespace` does, but beside this process. */
export const HERE = {
  spawn: ([program, ...args]: string[], options: CommandOptions = {}) =>
    new Deno.Command(program, { ...options, args }).spawn(),
};

/** Runs a command to its end, and gives what it printed. If it fails, so does this, with its output. */
export async function runCommand([program, ...args]: string[], options: CommandOptions = {}) {
  const { success, stdout, stderr } = await new Deno.Command(program, { ...options, args }).output();
  const [printed, complaints] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`${program} ${args.join(" ")} failed:\n${printed}${complaints}`);
  return printed;
}
