import { describeInputError, Exit } from "./cli/command.ts";
import { denali } from "./cli/denali.ts";
import { commandLine, exit, stderr } from "./platform/process.ts";
import { InputError } from "./runtime/input_error.ts";

try {
  exit(await denali(commandLine()));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  stderr.line(describeInputError(error));
  exit(Exit.badInput);
}
