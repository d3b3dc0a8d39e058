// The command that keeps a stream fed, ready to copy.

import { address } from "./api.js";
import { field, Outcome } from "./controls.js";
import { fill, h } from "./dom.js";

const EXAMPLE_FEED = "https://example.org/past-day.csv";
const HAS_TOKENS = "tokens" in document.body.dataset;
const CURL = `curl -fsS${HAS_TOKENS ? ' -H "Authorization: Bearer $POINTWATCH_TOKEN"' : ""}`;

export function feeding(name, settings) {
  const line = h("pre");
  const outcome = new Outcome();
  const actions = h(
    ".row",
    outcome.button("button", "Copy", () => copy(line)),
    outcome.element,
  );
  const token =
    HAS_TOKENS && h("p.note", "Set POINTWATCH_TOKEN to a token that may write to this stream.");
  if (settings.kind === "points") {
    const body = JSON.stringify({ points: [Array(settings.dimensions).fill(0.5)] });
    fill(line, `${CURL} --json '${body}' '${address(`v1/streams/${name}/windows`)}'`);
    return h(".stack", h("p", "Send each window's points as it closes."), line, token, actions);
  }
  const write = (feed) => fill(line, cronLine(name, feed.trim() || EXAMPLE_FEED));
  const input = {
    type: "url",
    placeholder: EXAMPLE_FEED,
    oninput: ({ target }) => write(target.value),
  };
  const hint =
    "The past day's events, in any format, for the same area and magnitudes as the training.";
  write("");
  return h(
    ".stack",
    field("Address of your feed", input, hint),
    h(
      "p",
      "Add this line with ",
      h("code", "crontab -e"),
      ". It posts the past day every hour; each event counts once.",
    ),
    line,
    token,
    actions,
  );
}

/** Not a pipe: a failed download must post nothing, or an outage would read as a quiet day. */
function cronLine(name, feed) {
  const target = address(`v1/streams/${name}/catalog`, { start: "-1d", end: "now" });
  const post = `${CURL} -o /dev/null --data-binary @"$f" ${quoted(target)}`;
  return `5 * * * * f=$(mktemp) && curl -fsSL -o "$f" ${quoted(feed)} && ${post}; rm -f "$f"`;
}

/** Cron ends a command at a bare %. Escaped outside the quotes, it works in a plain shell too. */
function quoted(text) {
  return `'${text.replaceAll("'", "'\\''").replaceAll("%", "'\\%'")}'`;
}

async function copy(line) {
  getSelection().selectAllChildren(line);
  try {
    await navigator.clipboard.writeText(line.textContent);
    return "Copied.";
  } catch {
    return "Selected; copy it with the keyboard."; // the clipboard needs HTTPS or localhost
  }
}
