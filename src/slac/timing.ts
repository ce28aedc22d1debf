/** The timers and counters of ISO 15118-3, Tables 3 and A.1, under the standard's names. */

/** The wait for an answer. */
export const TT_MATCH_RESPONSE_MS = 200;
/** The charger's wait for the car to begin sounding. */
export const TT_MATCH_SEQUENCE_MS = 400;
/** How long the charger listens for ten sounds. */
export const TT_EVSE_MATCH_MNBC_MS = 600;
/** The charger's wait for the car to choose it. */
export const TT_EVSE_MATCH_SESSION_MS = 10_000;
/** The car's wait for every charger's results, from its first CM_START_ATTEN_CHAR.IND. */
export const TT_EV_ATTEN_RESULTS_MS = 1200;
/** The longest that the car may take to choose, once it has confirmed a result. */
export const TP_EV_MATCH_SESSION_MS = 500;
/** Between the car's announcements and sounds: 20 to 50 ms. */
export const TP_EV_BATCH_MSG_INTERVAL_MS = { used: 30, longest: 50 } as const;
/** The wait for the link, once the key is handed over. */
export const TT_MATCH_JOIN_MS = 12_000;
/** For how long the car begins new runs. */
export const TT_MATCHING_REPETITION_MS = 10_000;
/** The car's pause between two runs. */
export const TT_MATCHING_RATE_MS = 400;
/** The longest that a modem may take to be ready. */
export const T_CONN_MAX_COMM_MS = 8000;

/** How often an unanswered message is sent again. */
export const C_EV_MATCH_RETRY = 2;
export const C_EV_START_ATTEN_CHAR_INDS = 3;
export const C_EV_MATCH_MNBC = 10;

/** The most sounds that fit into TT_EV_atten_results at the slowest pace. */
export const MOST_SOUNDS = 20;
