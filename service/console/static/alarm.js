// What an alarm says: since when, where and how, and what has become of it.

import { h } from "./dom.js";
import { ago, capital, moment, number, place, rateUnit, when } from "./format.js";
import { disclosure, facts, pill } from "./widgets.js";

const RESOLUTIONS = {
  baseline: "activity went back to baseline",
  new_normal: "it was learned as the new normal",
  by_hand: "by hand",
  stream_deleted: "the stream was deleted",
};
const CHANNELS = {
  rate: "Overall rate",
  cells: "Local clusters",
  map: "Spatial pattern",
  shape: "Joint pattern",
  matrix: "Intensity matrix",
};

export function latestFinding(alarm) {
  return alarm.escalations.at(-1) ?? alarm;
}

export function channelName(channel) {
  return CHANNELS[channel] ?? capital(channel);
}

export function explanation(alarm, settings) {
  const finding = latestFinding(alarm);
  const { rate_before: before, rate_after: after, largest_event: quake } = finding;
  const detected = when(finding.detected_at, finding.index);
  return [
    h("p.summary", alarm.summary),
    facts([
      ["Since", capital(when(finding.onset, finding.onset_index)), `found ${detected}`],
      ["Rate", `${number(before)} → ${number(after)}`, rateUnit(settings)],
      ["Where", finding.location ? place(finding.location) : "No one place"],
      ["Largest event", quake && `M${quake.magnitude.toFixed(1)}`, quake && moment(quake.time)],
      ["Score", `${number(finding.score)} × threshold`, channelName(finding.channel).toLowerCase()],
    ]),
    alarm.escalations.length > 0 && disclosure("How it unfolded", story(alarm)),
  ];
}

export function alarmState(alarm) {
  if (alarm.state === "acknowledged") return `Acknowledged ${ago(alarm.acknowledged_at)}`;
  return `Opened ${when(alarm.detected_at, alarm.index)}`;
}

/** One line of a list of alarms. */
export function alarmEntry(alarm, onShow) {
  const opened = capital(when(alarm.detected_at, alarm.index));
  const ended = alarm.resolution && when(alarm.resolved_at, alarm.resolved_index);
  const show = { onclick: onShow, "data-key": alarm.id, "aria-label": `Show ${opened} in the charts` };
  return h(
    "li",
    h(".row", h("b", opened), pill(alarm.state), h("button.quiet.push", show, "Show")),
    h("p", alarm.opening_summary),
    ended && h("p.muted", `Resolved ${ended}: ${RESOLUTIONS[alarm.resolution]}.`),
    alarm.escalations.length > 0 && disclosure(escalations(alarm), story(alarm, true)),
  );
}

function escalations({ escalations: { length } }) {
  return length === 1 ? "Escalated once" : `Escalated ${length} times`;
}

function story(alarm, withoutOpening = false) {
  const step = (finding, verb, summary) =>
    h("li", h("b", `${verb} ${when(finding.detected_at, finding.index)}`), h("p", summary));
  return h(
    "ol.story",
    !withoutOpening && step(alarm, "Opened", alarm.opening_summary),
    alarm.escalations.map((finding) => step(finding, "Escalated", finding.summary)),
  );
}
