// The open alarm, and what on-call can do about it.

import { alarmState, explanation } from "./alarm.js";
import { call } from "./api.js";
import { Outcome } from "./controls.js";
import { h } from "./dom.js";
import { refresh } from "./live.js";

const RESOLVE = "Resolve this alarm? If the change goes on, a new one will open.";
const LEARN =
  "Learn the activity since the onset as the new baseline? It will raise no more alarms, and " +
  "the old baseline is replaced.";

export function incidentCard(alarm, settings) {
  const outcome = new Outcome();
  const act = (verb, query) => async (progress) => {
    if (query) progress("Learning the new normal");
    await call("POST", `streams/${alarm.stream}/alarms/${alarm.id}/${verb}`, { query });
    await refresh();
  };
  return h(
    `section.card.incident.${alarm.state}`,
    h(".row", h("h2", "The activity has changed"), h("span.muted", alarmState(alarm))),
    explanation(alarm, settings),
    h(
      ".row",
      alarm.state === "open" && outcome.button("button.primary", "Acknowledge", act("acknowledge")),
      outcome.button("button", "Resolve", act("resolve"), RESOLVE),
      outcome.button("button", "Accept as normal", act("resolve", { learn: true }), LEARN),
    ),
    outcome.element,
  );
}
