/** Run as one file, since to load and warm up a station anew for each would cost more than the cases do. */

import "./api_cases.ts";
import "./client_cases.ts";
import "./external_cases.ts";
import "./site_cases.ts";
