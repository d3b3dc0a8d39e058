// The charts, alarms and calibration of a stream: the same on its page, in a backtest and a report.

import { alarmEntry } from "./alarm.js";
import { calibrationCard } from "./calibration.js";
import { fill, h, whenChanged } from "./dom.js";
import { count, moment, number } from "./format.js";
import { mapFigure } from "./map.js";
import { Chart } from "./plot.js";
import { dotsIn } from "./quakes.js";
import { Series } from "./series.js";
import { magnitudeFigure, rateFigure, scoreFigure } from "./timeline.js";
import { card, disclosure } from "./widgets.js";

const DAY = 86_400_000;
const TIME_SPANS = { Day: DAY, Week: 7 * DAY, Month: 30 * DAY, Year: 365 * DAY };
const WINDOW_SPANS = { "Last 100": 100, "Last 1,000": 1000, "Last 10,000": 10_000 };
const LEAST_WINDOWS = 6;
const RECENT_WINDOWS = 1000;
const ALARMS_LISTED = 6;
const SAW_TOOTH =
  "While an alarm is open, each crossing of the threshold confirms it and starts the score " +
  "afresh, so a low score inside the red band does not mean that it is over.";

export class Analysis {
  /** Live charts open on the open alarm, or the recent past. `aside` goes under the map. */
  constructor({ isLive = false, aside = null } = {}) {
    this.isLive = isLive;
    const zoom = (range) => this.#choose(range && { range });
    [this.score, this.rate, this.magnitude] = Array.from({ length: 3 }, () => new Chart(zoom));
    this.map = new Chart();
    this.toolbar = h(".spans", { role: "group", "aria-label": "Span of the charts" });
    this.notes = h("p.note");
    const timeline = [this.score, this.rate, this.magnitude].map((chart) => chart.element);
    this.charts = h("section.card.timeline", this.toolbar, timeline, this.notes);
    this.mapCard = h("section.card.map", this.map.element);
    this.waiting = h(
      "p.card.empty",
      "No window has been scored yet. Charts appear with the first.",
    );
    const [alarms, calibration] = [h("div"), h("div")];
    this.showAlarms = whenChanged(alarms, (list) => this.#alarmsCard(list));
    this.showCalibration = whenChanged(calibration, (of) => of.calibration && calibrationCard(of));
    const wide = h(".stack", this.waiting, this.charts, alarms, isLive && calibration);
    this.element = h(".columns", wide, h(".stack", this.mapCard, isLive ? aside : calibration));
  }

  show(data) {
    const { calibration, settings, clock, alarms, stretches } = data;
    this.data = data;
    this.series = stretches.length ? new Series(data) : null;
    this.waiting.hidden = Boolean(this.series);
    this.charts.hidden = !this.series;
    this.score.element.hidden = !calibration;
    this.mapCard.hidden = !(this.series && data.intensity);
    this.magnitude.element.hidden = !data.events.magnitude.some((value) => value !== null);
    this.showAlarms(alarms);
    this.showCalibration({ calibration, settings, clock });
    if (this.series) this.#draw();
    return this;
  }

  /** A choice is {span}, {alarm}, {range}, or null for the default. */
  #choose(choice) {
    this.choice = choice;
    this.#draw();
  }

  #draw() {
    const { data, series } = this;
    const all = data.alarms.map((alarm) => series.episode(alarm));
    const open = all.find(({ alarm }) => alarm.state !== "resolved");
    const choice = this.choice ?? this.#usualChoice(open);
    const range = choice.range ?? this.#range(choice, all);
    const episodes = all.filter(({ onset, end }) => end > range[0] && onset < range[1]);
    const view = { data, series, range, episodes, dots: dotsIn(data.events, range) };
    this.score.show((width) => scoreFigure(view, width));
    this.rate.show((width) => rateFigure(view, width));
    this.magnitude.show((width) => magnitudeFigure(view, width));
    if (data.intensity) this.map.show((width) => mapFigure(view, width));
    fill(this.toolbar, this.#spanButtons(choice, open), h("span.muted.push", describe(view)));
    fill(this.notes, notes(view).filter(Boolean).join(" "));
  }

  #usualChoice(open) {
    if (!this.isLive) return {};
    if (open) return { alarm: open.alarm.id };
    const { whole, clock } = this.series;
    const recent = RECENT_WINDOWS * clock.step;
    const span = this.#spans().findLast(([, span]) => span <= recent)?.[1];
    return span && whole[1] - whole[0] > recent ? { span } : {};
  }

  /** [label, length] of those that suit this stream. */
  #spans() {
    const { whole, timed, clock } = this.series;
    return Object.entries(timed ? TIME_SPANS : WINDOW_SPANS).filter(
      ([, span]) => span >= LEAST_WINDOWS * clock.step && span < whole[1] - whole[0],
    );
  }

  #range({ span, alarm }, episodes) {
    const [first, last] = this.series.whole;
    const episode = episodes.find((episode) => episode.alarm.id === alarm);
    if (!episode) return [span ? Math.max(first, last - span) : first, last];
    const lead = Math.max(episode.end - episode.onset, 48 * this.series.clock.step);
    return [Math.max(first, episode.onset - lead), Math.min(last, episode.end + lead / 4)];
  }

  #spanButtons(choice, open) {
    const choices = [
      ...(open ? [["Open alarm", { alarm: open.alarm.id }]] : []),
      ...this.#spans().map(([label, span]) => [label, { span }]),
      ["All", {}],
    ];
    return choices.map(([label, its]) => {
      const pressed = JSON.stringify(its) === JSON.stringify(choice);
      return h("button", { "aria-pressed": `${pressed}`, onclick: () => this.#choose(its) }, label);
    });
  }

  #alarmsCard(alarms) {
    const entries = alarms.toReversed().map((alarm) =>
      alarmEntry(alarm, () => {
        this.#choose({ alarm: alarm.id });
        this.charts.scrollIntoView();
      }),
    );
    const earlier = entries.splice(ALARMS_LISTED);
    return card(
      "Alarms",
      entries.length ? h("ul.list", entries) : h("p.muted", "None so far."),
      earlier.length > 0 &&
        disclosure(count(earlier.length, "earlier alarm"), h("ul.list", earlier)),
    );
  }
}

function describe({ series, range: [from, to] }) {
  if (series.timed) return `${moment(from)} to ${moment(to)}`;
  return `Windows ${Math.round(from) + 1} to ${Math.round(to)}`;
}

function notes({ data: { events, stretches }, range, episodes, dots }) {
  const scored = stretches.reduce((sum, { counts }) => counts.reduce((a, b) => a + b, sum), 0);
  const trimmed = events.total > 0 && events.total < scored && range[0] < events.time[0];
  return [
    episodes.length && SAW_TOOTH,
    trimmed && `Single events are kept from ${moment(events.time[0])} on.`,
    events.time.length < events.total &&
      `Only the largest ${number(events.time.length)} events can be drawn.`,
    dots.rows.length < dots.of &&
      `The dots are ${number(dots.rows.length)} of ${number(dots.of)} events, the largest included.`,
  ];
}
