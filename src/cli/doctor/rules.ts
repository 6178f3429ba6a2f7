import type { Runtime } from "../../config/runtime.ts";
import { notifierNames, openNotifier } from "../../insights/check/notifiers/registry.ts";
import { readRule, ruleReaders } from "../../insights/check/read-rules.ts";
import { metricLabel } from "../../insights/check/rule.ts";
import { type Finding, ok } from "../../model/finding.ts";
import { attempt } from "./settings.ts";

/** Every rule and notifier on its own, so that one run shows all faults. Nothing is sent. */
export function* examineRules(runtime: Runtime): Generator<Finding> {
  for (const config of ruleReaders(runtime.settings)) {
    yield* attempt("rule", () => {
      const rule = readRule(config);
      return ok(
        "rule",
        `${rule.name} watches ${metricLabel(rule)}, and notifies ${rule.notify.join(", ") || "no one"}`,
      );
    });
  }
  for (const name of notifierNames(runtime)) {
    yield* attempt("notifier", () => openNotifier(runtime, name) && ok("notifier", `${name} is complete`));
  }
}
