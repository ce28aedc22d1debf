import { Editor } from "../../console/editor/editor.ts";
import { configDirectory } from "../../platform/config_directory.ts";
import { assetPath, readUserText } from "../../platform/files.ts";
import { systemRandom } from "../../platform/random.ts";
import { CATALOGUE } from "../catalogue.ts";
import { modulesBeside, overlayOf } from "../station/config.ts";
import { filesWithin } from "./confined_files.ts";

export function editorIn(path: string): Editor {
  const directory = configDirectory(path);
  const files = filesWithin(directory);
  return new Editor({
    directory,
    catalogue: CATALOGUE,
    loadPath: modulesBeside(directory.path, files),
    overlayOf: (name) => overlayOf(directory.confine(name), files)?.text,
    salt: systemRandom.bytes(32),
    templates: { empty: () => "active_modules: {}\n", demo: () => readUserText(assetPath("demo/station.yaml")) },
  });
}
