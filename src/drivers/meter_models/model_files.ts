import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { assetPath, listUserDirectory, readUserText } from "../../platform/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { suggest } from "../../runtime/suggest.ts";
import { type Model, parseModel } from "./model.ts";

export interface ModelChoice {
  readonly model: string;
  readonly modbus_base_address: number;
}

/** A path, or a name: that of a file in `models/` beside the config, or else of a model that Denali ships. */
export function loadModel({ model, modbus_base_address }: ModelChoice, files: ConfigFiles): Model {
  const isPath = /\/|\.ya?ml$/i.test(model);
  const own = isPath ? model : `models/${model}.yaml`;
  if (isPath || files.exists(own)) return parseModel(files.readText(own), files.resolve(own), modbus_base_address);
  const shipped = listUserDirectory(assetPath("meters")).map((name) => name.replace(/\.yaml$/, "")).sort();
  if (!shipped.includes(model)) {
    throw new InputError(`there is no meter model "${model}", nor ${files.resolve(own)}. ${suggest(model, shipped)}`);
  }
  const path = assetPath(`meters/${model}.yaml`);
  return parseModel(readUserText(path), path, modbus_base_address);
}
