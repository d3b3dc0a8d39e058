// What an alarm says: since when, where and how, and what has become of it.

import { h } from "./dom.js";
import { ago, capital, moment, number, place, rateUnit, scoreText, when } from "./format.js";
import { disclosure, facts, pill, table } from "./widgets.js";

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
  large_event: "One large event",
};

export function latestFinding(alarm) {
  return alarm.escalations.at(-1) ?? alarm;
}

export function channelName(channel) {
  return CHANNELS[channel] ?? (/^x\d/.test(channel) ? channel : capital(channel));
}

export function explanation(alarm, settings) {
  const finding = latestFinding(alarm);
  const { rate_before: before, rate_after: after, largest_event: quake } = finding;
  const shifts = Object.entries(finding.shifts).map(([name, { before, after }]) => [
    name,
    number(before),
    number(after),
  ]);
  return [
    h("p.summary", alarm.summary),
    facts([
      [
        finding === alarm ? "Estimated onset" : "Onset of the escalation",
        capital(when(finding.onset, finding.onset_index)),
      ],
      ["Rate", `${number(before)} → ${number(after)}`, rateUnit(settings)],
      ["Where", finding.location ? place(finding.location) : "Not in one place"],
      ["Largest event", quake && `M${quake.magnitude.toFixed(1)}`, quake && moment(quake.time)],
      ["Seen most in", channelName(finding.channel), `score ${scoreText(finding.score)}`],
    ]),
    alarm.escalations.length > 0 && disclosure("How it unfolded", story(alarm)),
    settings.kind === "points" &&
      shifts.length > 0 &&
      disclosure("The mean of each coordinate", table(["Coordinate", "Before", "Since"], shifts)),
  ];
}

export function alarmState(alarm) {
  const escalation = alarm.escalations.at(-1);
  const steps = [
    `Opened ${when(alarm.detected_at, alarm.index)}`,
    escalation && `escalated ${when(escalation.detected_at, escalation.index)}`,
    alarm.acknowledged_at && `acknowledged ${ago(alarm.acknowledged_at)}`,
  ];
  return steps.filter(Boolean).join(" · ");
}

/** One line of a list of alarms. */
export function alarmEntry(alarm, onShow) {
  const opened = capital(when(alarm.detected_at, alarm.index));
  const ended = alarm.resolution && when(alarm.resolved_at, alarm.resolved_index);
  const show = {
    onclick: onShow,
    "data-key": alarm.id,
    "aria-label": `Show ${opened} in the charts`,
  };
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
