/** The settings of the two sides, under EVerest's names, and what they mean to the machines. */

import { z } from "zod";
import type { CarSettings } from "./car/machine.ts";
import type { ChargerSettings } from "./charger/state.ts";
import type { ModemSettings } from "./modem/modem.ts";
import { C_EV_MATCH_MNBC, MOST_SOUNDS, TT_MATCH_JOIN_MS } from "./timing.ts";

const LINK_RETRY_MS = 100;

const device = z.string().min(1).default("eth1").describe("The network interface of the powerline modem, or auto.");
const setKeyTimeout = z.int().min(1).describe("How long the modem has to confirm a new key.");
const linkStatusDetection = z.boolean().default(false)
  .describe("Asks a Qualcomm or Lumissil modem whether the link is up before reporting it, and then every second.");

export const ChargerConfig = z.object({
  device,
  number_of_sounds: z.int().min(1).max(MOST_SOUNDS).default(C_EV_MATCH_MNBC)
    .describe("How many sounds a car is asked for."),
  ac_mode_five_percent: z.boolean().default(true)
    .describe("After a failure, asks for the error routine on the pilot. Advisable for DC as well."),
  set_key_timeout_ms: setKeyTimeout.default(1000),
  sounding_attenuation_adjustment: z.int().default(0).describe("Decibels added to the attenuation that a car is told."),
  publish_mac_on_match_cnf: z.boolean().default(true).describe("Publishes the car's address once it has been matched."),
  publish_mac_on_first_parm_req: z.boolean().default(false)
    .describe("Publishes the address of any car that is heard, which may be one at another outlet."),
  do_chip_reset: z.boolean().default(false).describe("Restarts a Qualcomm or Lumissil modem after each new key."),
  chip_reset_delay_ms: z.int().min(0).default(100).describe("The pause between the new key and the restart."),
  chip_reset_timeout_ms: z.int().min(1).default(500).describe("How long the modem has to confirm the restart."),
  link_status_detection: linkStatusDetection,
  link_status_retry_ms: z.int().min(1).default(LINK_RETRY_MS).describe("How often to ask until the link is up."),
  link_status_timeout_ms: z.int().min(1).default(10_000).describe("How long the link has to come up."),
  debug_simulate_failed_matching: z.boolean().default(false).describe("For tests: gives the car a wrong key."),
  reset_instead_of_fail: z.boolean().default(true)
    .describe("Answers a car that starts over after a failed run, though ISO 15118-3 would have it ignored."),
  startup_delay_ms: z.int().min(0).default(0).describe("The wait at start-up before the modem is first spoken to."),
  slac_init_timeout_ms: z.int().min(10_000).max(50_000).default(40_000)
    .describe("How long a car has to begin matching. The standard allows no less than 20 s, and some cars need 30 s."),
});

export const CarConfig = z.object({
  device,
  set_key_timeout_ms: setKeyTimeout.default(500),
  link_status_detection: linkStatusDetection,
  max_attenuation_db: z.number().min(0).default(45)
    .describe("A charger that reports more attenuation than this is taken to be on another cable."),
});

export function chargerSettings(config: z.output<typeof ChargerConfig>): ChargerSettings & ModemSettings {
  const chipReset = { delayMs: config.chip_reset_delay_ms, timeoutMs: config.chip_reset_timeout_ms };
  return {
    sounds: config.number_of_sounds,
    attenuationOffsetDb: config.sounding_attenuation_adjustment,
    initTimeoutMs: config.slac_init_timeout_ms,
    retryThroughPilot: config.ac_mode_five_percent,
    forgiving: config.reset_instead_of_fail,
    publishMacOnRequest: config.publish_mac_on_first_parm_req,
    publishMacOnMatch: config.publish_mac_on_match_cnf,
    handOverWrongKey: config.debug_simulate_failed_matching,
    setKeyTimeoutMs: config.set_key_timeout_ms,
    chipReset: config.do_chip_reset ? chipReset : undefined,
    link: {
      confirm: config.link_status_detection,
      poll: config.link_status_detection,
      retryMs: config.link_status_retry_ms,
      timeoutMs: config.link_status_timeout_ms,
    },
  };
}

export function carSettings(config: z.output<typeof CarConfig>): CarSettings & ModemSettings {
  const detect = config.link_status_detection;
  return {
    maxAttenuationDb: config.max_attenuation_db,
    setKeyTimeoutMs: config.set_key_timeout_ms,
    link: { confirm: detect, poll: detect, retryMs: LINK_RETRY_MS, timeoutMs: TT_MATCH_JOIN_MS },
  };
}
