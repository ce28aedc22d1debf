/** Define modules, and run a station made of them. */

export { z } from "zod";

export { Clock, type Timer, type TimeSource } from "./runtime/clock.ts";
export { type Catalogue, planModule, planStation, type StationPlan } from "./runtime/config/plan.ts";
export { FileError, type Problem } from "./runtime/config/problems.ts";
export type { Observer } from "./runtime/endpoint.ts";
export { defineErrors, type ErrorCondition, type ErrorDraft, type StationError } from "./runtime/errors.ts";
export { InputError } from "./runtime/input_error.ts";
export { command, CommandError, type Connection, defineInterface, type Provided } from "./runtime/interface.ts";
export type { LogEntry, LogLevel } from "./runtime/log.ts";
export { configured, defineModule, many, type Module, one, optional } from "./runtime/module.ts";
export { bindPort, definePort } from "./runtime/port.ts";
export { seededRandom } from "./runtime/random.ts";
export { type Environment, Station } from "./runtime/station.ts";

export { systemRandom } from "./platform/random.ts";
export { systemTime, virtualTime } from "./platform/time.ts";

export * from "./contracts/interfaces.ts";
export { CanPort } from "./contracts/ports/can.ts";
export { ConfigFilesPort } from "./contracts/ports/files.ts";
export { GpioPort } from "./contracts/ports/gpio.ts";
export { LanPort } from "./contracts/ports/lan.ts";
export { SerialPort } from "./contracts/ports/serial.ts";
export { StoragePort } from "./contracts/ports/storage.ts";
