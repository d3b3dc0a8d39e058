// Silences: messages to on-call are held back, while the stream is still watched.

import { call } from "./api.js";
import { field, form, Outcome, select } from "./controls.js";
import { h } from "./dom.js";
import { moment } from "./format.js";
import { live, refresh } from "./live.js";

const LENGTHS = {
  "1h": "1 hour",
  "4h": "4 hours",
  "12h": "12 hours",
  "1d": "1 day",
  "7d": "7 days",
};

export function silencesOf(name) {
  return live.silences.filter(({ streams }) => streams.some((pattern) => matches(pattern, name)));
}

export function silenceForm(name, onDone) {
  const fields = [
    field("For", select("duration", LENGTHS, "4h")),
    field("Why", { name: "comment", placeholder: "Optional" }),
  ];
  const note = h(
    "p.muted",
    "Nobody is paged for this stream meanwhile. It is still watched, and what is open at " +
      "the end is sent then.",
  );
  return form([note, h(".fields", fields)], "Start the silence", async (values) => {
    await call("POST", "silences", { json: { streams: [name], ...values } });
    await refresh();
    onDone();
  });
}

export function silenceNotice({ id, streams, until, comment }) {
  const outcome = new Outcome();
  const end = () => call("DELETE", `silences/${id}`).then(refresh);
  const shared = streams.length > 1 || streams[0].includes("*");
  const text = h(
    "span",
    h("b", `Silenced until ${moment(until)}`),
    shared && ` (${streams.join(", ")})`,
    comment && `: ${comment}`,
  );
  return h(
    ".notice",
    h(".row", text, outcome.button("button.quiet.push", "End the silence", end)),
    outcome.element,
  );
}

function matches(pattern, name) {
  return new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`).test(name);
}
