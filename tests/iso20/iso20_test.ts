/**
 * One file, since each costs a second of loading and warming up the same station. A part can be run by its own name.
 */

import "./car_check_cases.ts";
import "./charge_cases.ts";
import "./config_cases.ts";
import "./limit_cases.ts";
import "./monitor_cases.ts";
import "./plug_and_charge_cases.ts";
import "./refusal_cases.ts";
import "./replay_cases.ts";
import "./schedule_cases.ts";
import "./session_cases.ts";
