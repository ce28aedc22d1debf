import { join } from "node:path";
import { Editor } from "../../console/editor/editor.ts";
import { editorRoutes } from "../../console/editor/routes.ts";
import type { Routes } from "../../console/http.ts";
import type { ConfigDirectory } from "../../contracts/ports/config_directory.ts";
import { assetPath, readUserText } from "../../platform/files.ts";
import { systemRandom } from "../../platform/random.ts";
import { CATALOGUE } from "../catalogue.ts";
import { modulesBeside } from "../station/config.ts";
import { filesWithin } from "./confined_files.ts";

export function openEditor(
  directory: ConfigDirectory,
  runningFile: () => string | undefined,
  run?: (path: string) => Promise<void>,
): Routes {
  const editor = new Editor({
    directory,
    catalogue: CATALOGUE,
    loadPath: modulesBeside(directory.path, filesWithin(directory)),
    salt: systemRandom.bytes(32),
    templates: { empty: () => "active_modules: {}\n", demo: () => readUserText(assetPath("demo/station.yaml")) },
    runningFile,
    run: run && ((name) => run(join(directory.path, name))),
  });
  return editorRoutes(editor);
}
