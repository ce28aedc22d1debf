import type { Feature, FeatureHost, FeatureLife } from "../../core/feature.ts";
import type { Described } from "./component_file.ts";
import { MODEL_KEYS } from "./keys.ts";
import { DeviceModel } from "./model.ts";
import { Monitoring, MONITORING_MIGRATIONS } from "./monitoring.ts";
import { serveReports, serveVariables } from "./provisioning.ts";

/** The device model with what some files add to it. `created` is handed the model when the station makes it. */
export function deviceModel(described: readonly Described[], created?: (model: DeviceModel) => void): Feature {
  return {
    name: "device_model",
    keys: MODEL_KEYS,
    migrations: MONITORING_MIGRATIONS,
    create(host: FeatureHost): FeatureLife {
      const model = new DeviceModel(host, described);
      const monitoring = new Monitoring(host, model);
      serveVariables(host, model);
      serveReports(host, model);
      created?.(model);
      return {
        ready(): Promise<void> {
          model.build();
          return monitoring.start();
        },
      };
    },
  };
}

/** The built-in model, which needs no file. */
export const DEVICE_MODEL: Feature = deviceModel([]);
