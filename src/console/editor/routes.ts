import { z } from "zod";
import { InputError } from "../../runtime/input_error.ts";
import { Refusal } from "../gate.ts";
import { json, readJson, type Routes } from "../http.ts";
import { MAX_CONFIG_BYTES } from "../limits.ts";
import type { Listing } from "../protocol.ts";
import type { Editor } from "./editor.ts";
import { Edit } from "./edits.ts";

/** Room for the escapes of JSON. */
const MAX_BODY_BYTES = 3 * MAX_CONFIG_BYTES;
const MAX_WAITING_CALLS = 16;

/** Calls the editor, one call after another, so that two saves cannot both find a file unchanged. */
export type AskEditor = <Method extends keyof Editor>(
  method: Method,
  ...args: Parameters<Editor[Method]>
) => Promise<Awaited<ReturnType<Editor[Method]>>>;

export interface EditedStation {
  /** The name of its config, if that is in the directory. */
  runningFile(): string | undefined;
  /** In a simulation: puts that config's station in its place. Rejects with an `InputError`. */
  readonly run?: ((name: string) => Promise<void>) | undefined;
}

export function editorRoutes(askEditor: AskEditor, { runningFile, run }: EditedStation): Routes {
  let waiting = 0;
  const ask: AskEditor = (method, ...args) => {
    if (waiting === MAX_WAITING_CALLS) throw new Refusal(429, "The editor is busy. Wait a moment.");
    waiting++;
    return askEditor(method, ...args).finally(() => waiting--);
  };
  const post = <Shape extends z.ZodRawShape>(
    shape: Shape,
    work: (body: z.output<z.ZodObject<Shape>>) => unknown,
  ): Routes[string] =>
  async (request) => json(await work(await readJson(request, z.object(shape), MAX_BODY_BYTES)));
  const text = z.string();
  return {
    "GET /api/editor/listing": async () =>
      json({ ...await ask("listing"), running: runningFile(), canRun: run !== undefined } satisfies Listing),
    "GET /api/editor/catalogue": async () => json(await ask("catalogue")),
    "POST /api/editor/open": post({ name: text }, ({ name }) => ask("open", name)),
    "POST /api/editor/start": post({ template: text }, ({ template }) => ask("start", template)),
    "POST /api/editor/edit": post(
      { text, edit: Edit.optional(), name: text.optional() },
      ({ text, edit, name }) => ask("edit", text, edit, name),
    ),
    "POST /api/editor/save": post(
      { name: text, text, revision: text.optional() },
      ({ name, text, revision }) => ask("save", name, text, { revision, mustStart: !run && name === runningFile() }),
    ),
    "POST /api/editor/run": post({ name: text }, async ({ name }) => {
      if (run === undefined) throw new InputError("only a simulation can be given another config.");
      await ask("expectSound", name);
      await run(name).catch(async (thrown) => {
        throw thrown instanceof InputError ? new InputError(await ask("scrub", thrown.message)) : thrown;
      });
    }),
  };
}
