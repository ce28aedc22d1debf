import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { keysOf } from "../core/charge_point.ts";
import { type FileValues, type Keys, keysIn } from "../core/config/configuration.ts";
import { splitList } from "../core/config/key.ts";
import { KEYS } from "../core/config/keys.ts";
import { type AddressFault, locateBackend } from "../core/link/address.ts";
import type { BackendUrl } from "../core/link/backend_url.ts";
import type { Speaker } from "../module/succession.ts";
import { AFTERMATH } from "../v16/aftermath.ts";
import { ConfigFile } from "../v16/config_file.ts";
import { SPEAKER_16 } from "../v16/speaker.ts";
import { OCPP_21 } from "../v21/dialect.ts";
import { FEATURES as FEATURES_21 } from "../v21/features.ts";
import { variableCommands } from "./device_model/commands.ts";
import { DEVICE_MODEL, deviceModel } from "./device_model/feature.ts";
import type { DeviceModel } from "./device_model/model.ts";
import { findComponents, ModelFiles } from "./device_model/model_files.ts";
import { OCPP_201 } from "./dialect.ts";
import { FEATURES } from "./features.ts";
import { type Context, DEFAULT_MODEL_PATH } from "./manifest.ts";
import { locateProfile, NETWORK_KEYS, type NetworkProfile } from "./network_keys.ts";
import { changeAvailability } from "./operation.ts";

const TONGUES: Readonly<Record<string, Pick<Speaker, "dialect" | "features">>> = {
  "ocpp2.0.1": { dialect: OCPP_201, features: FEATURES },
  "ocpp2.1": { dialect: OCPP_21, features: FEATURES_21 },
};

export interface Setup {
  /** In the order in which they are offered. */
  readonly speakers: readonly Speaker[];
  /** What the files name and has no effect. */
  readonly ignored: readonly string[];
}

/** Throws an `InputError` if a file is missing or bad, or if the connection could not be as secure as it asks. */
export function readConfig(settings: Context["config"], files: ConfigFiles, hasStore: boolean): Setup {
  const { ChargePointConfigPath: path, CentralSystemUrl: url } = settings;
  if (path !== undefined && !files.exists(path)) {
    throw new InputError(`${files.resolve(path)}: no such file, and ChargePointConfigPath names it.`);
  }
  const keys = keysOf(FEATURES_21);
  const components = new ModelFiles(files, componentPaths(settings, files), keys);
  const file = new ConfigFile(files, path === undefined ? [] : [path], keys);
  const values = { ...components.values };
  // A URL that is given by itself takes the place of the device model's profiles.
  if ((url ?? file.values.CentralSystemURI) !== undefined) {
    delete values.NetworkConnectionProfiles;
    delete values.NetworkConfigurationPriority;
  }
  const located = locate(Object.assign(values, file.values), url, hasStore);
  if ("cause" in located) {
    if (!(located.key.name in file.values)) components.refuse(located);
    return file.refuse(located);
  }
  let model: DeviceModel;
  const described = deviceModel(components.described, (created) => model = created);
  const versions = settings.SupportedOcppVersions ?? values.SupportedOcppVersions as string | undefined ?? "ocpp2.0.1";
  values.SupportedOcppVersions = versions;
  const { stationId } = located;
  const speakers = [...new Set(splitList(versions))].map((subprotocol): Speaker =>
    subprotocol === "ocpp1.6"
      ? {
        ...SPEAKER_16,
        features: [...SPEAKER_16.features, AFTERMATH],
        stationId,
        values: withOneAddress(values),
        customKeys: file.customKeys,
      }
      : {
        dialect: TONGUES[subprotocol].dialect,
        features: TONGUES[subprotocol].features.map((feature) => feature === DEVICE_MODEL ? described : feature),
        variables: (core, generic) => variableCommands(core, generic, model),
        changeAvailability,
        stationId,
        values,
        customKeys: [...components.customKeys, ...file.customKeys],
      }
  );
  return { speakers, ignored: [...components.ignored, ...file.ignored] };
}

/** 1.6 knows no network profiles, and dials the first. */
function withOneAddress(values: FileValues): FileValues {
  const first = profilesInOrder(keysIn(values)).at(0)?.connectionData;
  return first ? { ...values, CentralSystemURI: first.ocppCsmsUrl, SecurityProfile: first.securityProfile } : values;
}

function profilesInOrder(config: Keys): NetworkProfile[] {
  const profiles = config.get(NETWORK_KEYS.NetworkConnectionProfiles);
  return config.get(NETWORK_KEYS.NetworkConfigurationPriority)
    .flatMap((slot) => profiles.find(({ configurationSlot }) => configurationSlot === slot) ?? []);
}

/** The built-in model needs no file, as long as something else says where the backend is. */
function componentPaths(settings: Context["config"], files: ConfigFiles): string[] {
  const { DeviceModelConfigPath: directory, ChargePointConfigPath, CentralSystemUrl } = settings;
  const paths = findComponents(directory, files);
  if (paths.length > 0 || (directory === DEFAULT_MODEL_PATH && (CentralSystemUrl ?? ChargePointConfigPath))) {
    return paths;
  }
  throw new InputError(
    `${files.resolve(directory)}: there are no component configs in its folders standardized and custom.\n` +
      "  Set DeviceModelConfigPath to a directory like libocpp's component_config, or remove it and set CentralSystemUrl.",
  );
}

/** Each profile of the priority must be one that can be dialled. An empty slot is passed over. */
function locate(values: FileValues, url: string | undefined, hasStore: boolean): BackendUrl | AddressFault {
  const config = keysIn(values);
  const profiles = config.get(NETWORK_KEYS.NetworkConnectionProfiles);
  if (url !== undefined || values.CentralSystemURI !== undefined) return locateBackend(config, url, hasStore);
  const located = profilesInOrder(config)
    .map((profile) => locateProfile(config, profile, config.get(KEYS.SecurityProfile), hasStore));
  return located.find((outcome) => "cause" in outcome) ?? located[0] ?? {
    key: NETWORK_KEYS[profiles.length > 0 ? "NetworkConfigurationPriority" : "NetworkConnectionProfiles"],
    cause: "no slot of NetworkConfigurationPriority holds a network profile",
    fix: "Add one to InternalCtrlr's NetworkConnectionProfiles, or set CentralSystemUrl.",
  };
}
