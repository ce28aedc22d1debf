import { fileURLToPath } from "node:url";
import { installPython } from "../../support/install.ts";

const VENV = fileURLToPath(new URL("../../../.cache/bundle/python", import.meta.url));

/** Gives the directory of the programs. */
export async function installCheckers() {
  await installPython(
    VENV,
    "cyclonedx-python-lib[json-validation]==11.14.0",
    "oelint-adv==9.11.2",
    "oelint-data==1.5.26",
  );
  return `${VENV}/bin`;
}
