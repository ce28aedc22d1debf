/** These run whole stations. As files of their own, each would spend longer on warming up than on its tests. */

import "./boards/devices.ts";
import "./boards/link.ts";
import "./meters/bender.ts";
import "./meters/generic_meter.ts";
import "./meters/huawei.ts";
import "./meters/hub.ts";
import "./meters/lem.ts";
import "./meters/wire_faults.ts";
