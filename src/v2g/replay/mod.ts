/** Replays the car's side of a recorded conversation against a live charger. */

export type { ReplayedExchange, ReplayOutcome } from "./player.ts";
export { describeCar, type RecordedCar } from "./recorded_car.ts";
export {
  dialectOf,
  readRecording,
  type RecordedConnection,
  type RecordedMessage,
  type Recording,
} from "./recording.ts";
export { replayModule, type ReplayReport } from "./replay_module.ts";
