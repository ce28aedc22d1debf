/** The editor's thread. Parsing a config and loading every module take longer than a car waits for an answer. */

import { answerCalls } from "../../platform/thread.ts";
import { editorIn } from "./editing.ts";

answerCalls(editorIn);
