/** Other people's SLAC, pinned and kept under .cache/. */

import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runCommand } from "../../support/command.ts";
import { exclusively, installPython } from "../../support/install.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const VENV = here("../../../.cache/pyslac-0.8.3");
const PYSLAC_PACKAGES = ["pyslac==0.8.3", "environs==9.5.0", "marshmallow==3.21.3", "python-dotenv==1.0.1"];

export const PYSLAC_CHARGER = [`${VENV}/bin/python`, here("pyslac_charger.py")];

export function installPyslac() {
  return installPython(VENV, ...PYSLAC_PACKAGES);
}

/** Qualcomm's open-plc-utils, as Debian 12 has them. The package is only unpacked. */
const PLC_UTILS_VERSION = "0.0.6+git20230504.1ba7d5a0-1";
const PLC_UTILS = here(`../../../.cache/plc-utils-${PLC_UTILS_VERSION}`);

export const QUALCOMM_CAR = `${PLC_UTILS}/usr/bin/pev`;
export const QUALCOMM_CHARGER = `${PLC_UTILS}/usr/bin/evse`;

export function installPlcUtils() {
  return exclusively(unpackPlcUtils);
}

async function unpackPlcUtils() {
  if (existsSync(QUALCOMM_CAR)) return;
  await Deno.mkdir(PLC_UTILS, { recursive: true });
  const download = () =>
    runCommand(["apt-get", "download", `plc-utils-extra=${PLC_UTILS_VERSION}`], { cwd: PLC_UTILS });
  await download().catch(() => runCommand(["apt-get", "update"]).then(download));
  await runCommand(["sh", "-c", "dpkg-deb --extract *.deb ."], { cwd: PLC_UTILS });
}
