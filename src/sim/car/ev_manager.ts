import { z } from "zod";
import { flowTopic, json } from "../../contracts/ports/broker.ts";
import { InputError } from "../../runtime/input_error.ts";
import { defineModule } from "../../runtime/module.ts";
import { Driver } from "./driver.ts";
import { manifest } from "./manifest.ts";
import { parseScript } from "./script.ts";

export const EvManager = defineModule({
  ...manifest,
  start(context) {
    const { config, provides: { main }, requires, ports: { broker }, log, spawn } = context;
    const driver = new Driver(context);
    const equipment = { pluginCommands: config.plugin_commands, talks: !!requires.ev && !!requires.slac };
    let enabled = false;

    const enable = (value: boolean): void => {
      if (enabled && !value) {
        driver.abandon();
        driver.unplug();
      }
      requires.ev_board_support.enable({ value });
      main.publish("enabled", enabled = value);
    };
    const execute = (text: string, repeat: boolean): void => {
      try {
        if (!enabled) throw new InputError("the car is not enabled.");
        const script = parseScript(text, equipment);
        spawn(() => driver.play(script, repeat));
      } catch (thrown) {
        if (!(thrown instanceof InputError)) throw thrown;
        log.error(`The script is not played: ${thrown.message}`);
      }
    };

    main.serve({
      enable: ({ value }) => enable(value),
      execute_charging_session: ({ value }) => execute(value, false),
    });
    if (broker) {
      const topic = (command: string): string => flowTopic(broker, config.connector_id, "carsim/cmd", command);
      broker.subscribe(topic("enable"), json(z.boolean()), enable);
      for (const command of ["execute_charging_session", "modify_charging_session"]) {
        broker.subscribe(topic(command), z.string(), (script) => execute(script, false));
      }
    }
    return {
      ready(): void {
        enable(config.auto_enable || config.auto_exec);
        if (config.auto_exec) execute(config.auto_exec_commands, config.auto_exec_infinite);
      },
    };
  },
});
