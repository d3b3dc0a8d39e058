// One stream's page.

import { alarmState, channelName } from "./alarm.js";
import { Analysis } from "./analysis.js";
import { call } from "./api.js";
import { Outcome } from "./controls.js";
import { fill, h, whenChanged } from "./dom.js";
import { feeding } from "./feeding.js";
import { ago, count, duration, leftOut, moment, number } from "./format.js";
import { incidentCard } from "./incident.js";
import { live, refresh, watch } from "./live.js";
import { stopOf } from "./series.js";
import { silenceForm, silenceNotice, silencesOf } from "./silences.js";
import { dataAge, pills, situation } from "./status.js";
import { card, disclosure, facts, meter, problem } from "./widgets.js";

const REDRAW_MS = 2000;

export function streamPage(name, signal) {
  const [heading, silences, incident, latest, manage, trouble] = Array.from({ length: 6 }, () =>
    h(".stack"),
  );
  const analysis = new Analysis({ isLive: true, aside: [latest, manage] });
  const body = h(
    ".stack",
    { hidden: true },
    silenceControl(name, heading),
    silences,
    incident,
    trouble,
  );
  const missing = missingCard(name);
  const loadCharts = chartLoader(name, analysis, trouble, signal);
  const showHeading = whenChanged(heading, ({ status }) => title(status));
  const showSilences = whenChanged(silences, (list) => list.map(silenceNotice));
  const showIncident = whenChanged(incident, ({ alarm, settings, said }) =>
    alarm ? incidentCard(alarm, settings) : said && h("p.notice", said),
  );
  const showLatest = whenChanged(
    latest,
    ({ status }) => status.score !== null && latestCard(status),
  );
  const showManage = whenChanged(manage, (settings) => manageCard(name, settings));
  watch(() => {
    if (!live.streams) return;
    const status = live.streams.find((stream) => stream.name === name);
    [body.hidden, missing.hidden] = [!status, Boolean(status)];
    if (!status) return;
    const { alarm, settings, state } = status;
    showHeading({ status, clock: dataAge(status), silences: live.silences });
    showSilences(silencesOf(name));
    showIncident({ alarm, settings, said: situation(status), clock: alarm && alarmState(alarm) });
    showLatest({ status, clock: ago(status.received_at) });
    showManage(settings);
    if (state === "damaged") body.append(manage);
    else loadCharts(status, () => analysis.element.isConnected || body.append(analysis.element));
  }, signal);
  return [body, missing];
}

/** Fetches the windows that are new whenever the status has moved on, one request at a time. */
function chartLoader(name, analysis, trouble, signal) {
  let data, wanted, shown, busy;
  const fetchAfter = (after) => call("GET", `streams/${name}/charts`, { query: { after } });
  const fetchNews = async () => {
    if (!data?.stretches.length) return fetchAfter(0);
    const news = await fetchAfter(stopOf(data.stretches.at(-1)) - 1);
    return news.uid === data.uid
      ? { ...news, stretches: joined(data.stretches, news.stretches) }
      : fetchAfter(0);
  };
  return async ({ next_index, rate, alarm, settings }, mount) => {
    wanted = JSON.stringify([next_index, rate, alarm?.id, alarm?.revision, settings]);
    if (busy) return;
    busy = true;
    if (!data) fill(trouble, h("progress", { "aria-label": "Loading the charts" }));
    try {
      while (shown !== wanted && !signal.aborted) {
        const asked = wanted;
        data = await fetchNews();
        shown = asked;
        fill(trouble);
        mount();
        analysis.show(data);
        await new Promise((resume) => setTimeout(resume, REDRAW_MS));
      }
    } catch (error) {
      fill(trouble, !live.error && problem(error));
    }
    busy = false;
  };
}

function joined(old, [next, ...rest]) {
  const last = old.at(-1);
  if (!next) return old;
  if (next.first !== stopOf(last) || next.expected !== last.expected)
    return [...old, next, ...rest];
  const both = {
    ...last,
    scores: last.scores.concat(next.scores),
    counts: last.counts.concat(next.counts),
  };
  return [...old.slice(0, -1), both, ...rest];
}

function title(status) {
  const { name, settings } = status;
  const about = settings && [
    settings.window
      ? `Windows of ${duration(settings.window)}`
      : `Points in ${count(settings.dimensions, "dimension")}`,
    typeof settings.min_magnitude === "number" && `M${settings.min_magnitude} and above`,
    `latest data: ${dataAge(status)}`,
  ];
  return h(
    "div",
    h(".row", h("h1", name), pills(status)),
    h("p.muted", about?.filter(Boolean).join(" · ")),
  );
}

function silenceControl(name, heading) {
  const toggle = () => {
    panel.hidden = !panel.hidden;
    button.ariaExpanded = `${!panel.hidden}`;
    (panel.hidden ? button : panel.querySelector("select")).focus();
  };
  const button = h("button", { onclick: toggle, "aria-expanded": "false" }, "Silence");
  const panel = h("section.card", { hidden: true }, silenceForm(name, toggle));
  return [h(".title", heading, button), panel];
}

function latestCard(status) {
  const { channels } = status;
  const ranked = Object.entries(channels).sort(([, a], [, b]) => b - a);
  const channel = ([name, score]) => [h("dt", channelName(name)), h("dd", meter(score))];
  return card(
    "The latest window",
    facts([
      [
        status.kind === "seismic" ? "Events" : "Points",
        number(status.count),
        `against a baseline of ${number(status.rate)}`,
      ],
      [
        "Received",
        status.received_at && ago(status.received_at),
        status.covered_until && `up to ${moment(status.covered_until)}`,
      ],
    ]),
    h("h3", "Score, by what is watched"),
    h("dl.channels", ranked.map(channel)),
    h("p.note", leftOut(status.left_out)),
  );
}

function manageCard(name, settings) {
  const outcome = new Outcome();
  const remove = async () => {
    await call("DELETE", `streams/${name}`);
    await refresh();
    location.hash = "#/";
  };
  const chosen = JSON.stringify(settings, (_, value) => value ?? undefined, 2);
  const question = `Delete ${name}, with its baseline, history and alarms? This cannot be undone.`;
  return card(
    "Set-up",
    settings && [
      disclosure("How to feed it", feeding(name, settings)),
      disclosure("Settings", h("pre", chosen)),
    ],
    h(".row", outcome.button("button", "Delete the stream", remove, question)),
    outcome.element,
  );
}

function missingCard(name) {
  return h(
    "section.card.empty",
    { hidden: true },
    h("h1", "No such stream"),
    h("p.muted", `There is no stream named ${name}. It may have been deleted.`),
    h("a.button", { href: "#/" }, "See all streams"),
  );
}
