import { z } from "zod";
import { json, readJson, type Routes } from "../http.ts";
import { MAX_CONFIG_BYTES } from "../limits.ts";
import type { Editor } from "./editor.ts";
import { Edit } from "./edits.ts";

/** Room for the escapes of JSON. */
const MAX_BODY_BYTES = 3 * MAX_CONFIG_BYTES;

export function editorRoutes(editor: Editor): Routes {
  // One at a time, so that two saves cannot both find a file unchanged.
  let latest: Promise<unknown> = Promise.resolve();
  const post = <Shape extends z.ZodRawShape>(
    shape: Shape,
    work: (body: z.output<z.ZodObject<Shape>>) => unknown,
  ): Routes[string] =>
  async (request) => {
    const body = await readJson(request, z.object(shape), MAX_BODY_BYTES);
    return json(await (latest = latest.catch(() => {}).then(() => work(body))));
  };
  const text = z.string();
  return {
    "GET /api/editor/shelf": () => json(editor.shelf()),
    "GET /api/editor/catalogue": async () => json(await editor.catalogue()),
    "POST /api/editor/open": post({ name: text }, ({ name }) => editor.open(name)),
    "POST /api/editor/start": post({ template: text }, ({ template }) => editor.start(template)),
    "POST /api/editor/edit": post({ text, edit: Edit.optional() }, ({ text, edit }) => editor.edit(text, edit)),
    "POST /api/editor/save": post(
      { name: text, text, revision: text.optional() },
      ({ name, text, revision }) => editor.save(name, text, revision),
    ),
    "POST /api/editor/run": post({ name: text }, ({ name }) => editor.run(name)),
  };
}
