import { type Command, commandGroup } from "./command.ts";

export const denali: Command = commandGroup("", "Denali, the firmware of an EV charging station.", {
  sil: {
    summary: "Run a simulated station. With no flags, the demo.",
    load: async () => (await import("./sil.ts")).sil,
  },
  storm: {
    summary: "Play random cars and faults on random stations.",
    load: async () => (await import("./storm.ts")).storm,
  },
  run: {
    summary: "Run a station as its firmware.",
    load: async () => (await import("./run.ts")).run,
  },
  check: {
    summary: "Validate station configs.",
    load: async () => (await import("./check.ts")).check,
  },
  modules: {
    summary: "List the modules, or describe one.",
    load: async () => (await import("./modules.ts")).modules,
  },
  interfaces: {
    summary: "List the interfaces, or describe one.",
    load: async () => (await import("./interfaces.ts")).interfaces,
  },
  device: {
    summary: "Read or drive one device of a station by hand.",
    load: async () => (await import("./device.ts")).device,
  },
  emulate: {
    summary: "Put the emulators of a station's devices on ptys.",
    load: async () => (await import("./emulate.ts")).emulate,
  },
  trace: {
    summary: "Decode a capture of SLAC, SDP and V2G.",
    load: async () => (await import("./trace.ts")).trace,
  },
  replay: {
    summary: "Play a recorded car against a simulated station.",
    load: async () => (await import("./replay.ts")).replay,
  },
  exi: {
    summary: "Decode and encode V2G messages.",
    load: async () => (await import("./exi.ts")).exi,
  },
  ocmf: {
    summary: "Verify a meter's signed records.",
    load: async () => (await import("./ocmf.ts")).ocmf,
  },
  cert: {
    summary: "Work with certificates.",
    load: async () => (await import("./cert.ts")).cert,
  },
});
