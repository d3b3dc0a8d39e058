// Every stream at a glance, those that need someone first.

import { latestFinding } from "./alarm.js";
import { h, whenChanged } from "./dom.js";
import { count, number } from "./format.js";
import { live, watch } from "./live.js";
import { dataAge, pills, situation } from "./status.js";
import { meter } from "./widgets.js";

const URGENCY = ["firing", "damaged", "stale", "uncalibrated", "learning", "watching"];
const MOST_ROWS = 100;
const FILTER_FROM = 10;

export function overviewPage(signal) {
  const [heading, rows] = [h("div"), h(".stack")];
  const filter = h("input.filter.push", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter by name or state",
  });
  const showHeading = whenChanged(heading, headline);
  const showRows = whenChanged(rows, ({ shown, matching }) => [
    h("ul.streams", shown.map(row)),
    matching > shown.length &&
      h("p.muted", `And ${number(matching - shown.length)} more; filter to find one.`),
    matching === 0 && h("p.muted", "No stream matches."),
  ]);
  const update = () => {
    if (!live.streams) return;
    const wanted = filter.value.trim().toLowerCase();
    const matching = live.streams.filter(({ name, state }) =>
      `${name} ${state}`.toLowerCase().includes(wanted),
    );
    const tally = URGENCY.map((state) => [
      state,
      live.streams.filter((s) => s.state === state).length,
    ]);
    filter.hidden = live.streams.length < FILTER_FROM && !wanted;
    [overview.hidden, empty.hidden] = [!live.streams.length, live.streams.length > 0];
    showHeading(tally.filter(([, streams]) => streams));
    const shown = matching.sort(byUrgency).slice(0, MOST_ROWS);
    showRows({
      shown,
      matching: matching.length,
      clock: shown.map(dataAge),
      silences: live.silences,
    });
  };
  const overview = h(".stack", { hidden: true }, h(".row", heading, filter), rows);
  const empty = welcome();
  filter.addEventListener("input", update);
  watch(update, signal);
  return [overview, empty];
}

function byUrgency(a, b) {
  const rank = ({ state, alarm }) => 2 * URGENCY.indexOf(state) + (alarm?.state === "acknowledged");
  return rank(a) - rank(b);
}

/** `tally` is [state, streams], the most urgent first. */
function headline(tally) {
  if (!tally.length) return null;
  const [state, streams] = tally[0];
  const trouble = ["firing", "damaged", "stale"].includes(state);
  const text = trouble
    ? `${count(streams, "stream")} ${streams === 1 ? "is" : "are"} ${state}`
    : "No alarm is open";
  const counts = tally.map(([state, streams]) => `${number(streams)}\u00a0${state}`);
  return [h("h1", text), h("p.muted", counts.join(" · "))];
}

function row(status) {
  const { name, state, alarm } = status;
  // While an alarm is open the score starts afresh at each crossing, and would look harmless.
  const score = alarm ? latestFinding(alarm).score : status.score;
  const label = alarm ? "Score at the alarm" : "Score";
  return h(
    "li",
    h(
      `a.card.${state}`,
      { href: `#/streams/${name}`, "data-key": name },
      h(".row", h("h2", name), pills(status)),
      h("div", score !== null && [h("small", label), meter(score)]),
      h("div", h("small", "Latest data"), dataAge(status)),
      h("p", situation(status)),
    ),
  );
}

function welcome() {
  return h(
    "section.card.empty.welcome",
    { hidden: true },
    h("h1", "Know when the activity changes"),
    h(
      "p.muted",
      "Give Pointwatch an earthquake catalog. It learns what is usual, shows when it would " +
        "have raised an alarm, and then watches from there on.",
    ),
    h("a.button.primary", { href: "#/new" }, "Start with a catalog"),
    h("p.note", "No file at hand? ", h("code", "pointwatch demo"), " runs a simulated swarm."),
  );
}
