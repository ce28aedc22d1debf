import { commandGroup, describeInputError, Exit } from "./cli/command.ts";
import { commandLine, exit, stderr } from "./platform/process.ts";
import { InputError } from "./runtime/input_error.ts";

const denali = commandGroup("", "Denali, the firmware of an EV charging station.", {
  sil: {
    summary: "Run a simulated station. With no flags, the demo.",
    load: async () => (await import("./cli/sil.ts")).sil,
  },
  storm: {
    summary: "Play random cars and faults on random stations.",
    load: async () => (await import("./cli/storm.ts")).storm,
  },
  run: {
    summary: "Run a station as its firmware.",
    load: async () => (await import("./cli/run.ts")).run,
  },
  check: {
    summary: "Validate station configs.",
    load: async () => (await import("./cli/check.ts")).check,
  },
  modules: {
    summary: "List the modules, or describe one.",
    load: async () => (await import("./cli/modules.ts")).modules,
  },
  interfaces: {
    summary: "List the interfaces, or describe one.",
    load: async () => (await import("./cli/interfaces.ts")).interfaces,
  },
  device: {
    summary: "Read or drive one device of a station by hand.",
    load: async () => (await import("./cli/device.ts")).device,
  },
  emulate: {
    summary: "Put the emulators of a station's devices on ptys.",
    load: async () => (await import("./cli/emulate.ts")).emulate,
  },
  trace: {
    summary: "Decode a capture of SLAC, SDP and V2G.",
    load: async () => (await import("./cli/trace.ts")).trace,
  },
  replay: {
    summary: "Play a recorded car against a simulated station.",
    load: async () => (await import("./cli/replay.ts")).replay,
  },
  exi: {
    summary: "Decode and encode V2G messages.",
    load: async () => (await import("./cli/exi.ts")).exi,
  },
  ocmf: {
    summary: "Verify a meter's signed records.",
    load: async () => (await import("./cli/ocmf.ts")).ocmf,
  },
  cert: {
    summary: "Work with certificates.",
    load: async () => (await import("./cli/cert.ts")).cert,
  },
});

try {
  exit(await denali(commandLine()));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  stderr.line(describeInputError(error));
  exit(Exit.badInput);
}
