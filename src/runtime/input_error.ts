/** A fault in something that the user gave: a flag, a file, a setting. It is shown as its message, without a stack. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}
