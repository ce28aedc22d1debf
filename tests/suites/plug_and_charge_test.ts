import { loadSuite } from "./suites.ts";

await loadSuite("plug_and_charge");
