// A stream's status in words, for the overview and its own page.

import { ago, count, moment } from "./format.js";
import { silencesOf } from "./silences.js";
import { pill } from "./widgets.js";

export function pills({ name, state, stale, alarm }) {
  return [
    pill(state),
    alarm?.state === "acknowledged" && pill("acknowledged"),
    stale && state !== "stale" && pill("stale"),
    silencesOf(name).length > 0 && pill("silenced"),
  ];
}

/** How old the newest data is: by event time, where there is one. */
export function dataAge({ covered_until, last_window_at }) {
  const time = covered_until ?? last_window_at;
  return time ? ago(time) : "none yet";
}

/** What there is to know about a stream that is not simply watching. */
export function situation({ name, state, alarm, error, windows, settings, received_at }) {
  if (state === "firing") return alarm.summary;
  if (state === "stale")
    return `Nothing has arrived since ${moment(received_at)}. Check the job that feeds it.`;
  if (state === "uncalibrated")
    return `It watches nothing yet. POST training data to /v1/streams/${name}/calibrate.`;
  if (state === "watching" && !received_at)
    return "No live data has arrived yet. Set up the job that feeds it.";
  if (state !== "learning") return error;
  return `Learning what is usual: ${windows} of ${count(settings.learn_windows, "window")} so far.`;
}
