// A backtest's result in a sentence.

import { h } from "./dom.js";
import { count, duration, leftOut, moment } from "./format.js";
import { Series } from "./series.js";

export function verdict(data) {
  const { alarms, settings, stretches } = data;
  if (!stretches.length) return h("p.verdict", "No whole window follows training.");
  const [from, to] = new Series(data).whole.map(moment);
  const found = alarms.length ? count(alarms.length, "alarm") : "No alarm";
  const first =
    alarms[0] && ` ${alarms[1] ? "The first" : "It"} came on ${moment(alarms[0].detected_at)}.`;
  const watched = ` from ${from} to ${to}, in windows of ${duration(settings.window)}.`;
  const least = settings.min_magnitude === null ? "" : ` of M${settings.min_magnitude} and above`;
  const used = `It watched ${count(data.events_used, "event")}${least}. ${leftOut(data.left_out)}`;
  return h("div", h("p.verdict", h("b", found), watched, first), h("p.muted", used));
}
