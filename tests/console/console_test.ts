/** Run as one file, since to load and warm up a station anew for each would cost more than the cases do. */

import "./editor_cases.ts";
import "./gate_cases.ts";
import "./sil_cases.ts";
import "./station_cases.ts";
import "./trace_cases.ts";
