// Where alarms are sent: the list, a test message, and the form that adds one.

import { call } from "./api.js";
import { field, form, items, Outcome, select } from "./controls.js";
import { fill, h } from "./dom.js";
import { card, problem } from "./widgets.js";

const KINDS = {
  webhook: "Webhook",
  slack: "Slack",
  pagerduty: "PagerDuty",
  alertmanager: "Alertmanager",
  teams: "Microsoft Teams",
  discord: "Discord",
};

export function receiversPage() {
  const intro = h("p.muted", "Where on-call hears of alarms, and of streams that go stale.");
  return [h("div", h("h1", "Receivers"), intro), card("Who is told", receivers())];
}

/** A new receiver is for `stream` alone at first, if one is given. */
export function receivers(stream) {
  const [listed, adding] = [h("div"), h("div")];
  let names = [];
  const load = async () => {
    try {
      const all = (await call("GET", "receivers")).receivers;
      names = all.map(({ name }) => name);
      const none = h(
        "p.notice",
        "There is no receiver yet, so alarms show only here and in the metrics.",
      );
      fill(
        listed,
        all.length
          ? h(
              "ul.list",
              all.map((receiver) => entry(receiver, load)),
            )
          : none,
      );
      if (!adding.firstChild)
        fill(
          adding,
          addForm(stream, (name) => names.includes(name), load),
        );
    } catch (error) {
      fill(listed, problem(error));
    }
  };
  load();
  return [listed, adding];
}

function entry({ name, kind, streams, disabled }, reload) {
  const outcome = new Outcome();
  const test = async (progress) => {
    progress("Sending");
    const { delivered, detail } = await call("POST", `receivers/${name}/test`);
    if (!delivered) throw { title: "Not delivered", message: detail };
    return h("p.success", "The test was delivered.");
  };
  const remove = () => call("DELETE", `receivers/${name}`).then(reload);
  const scope = streams?.join(", ") ?? "all streams";
  return h(
    "li",
    h(
      ".row",
      h("div", h("b", name), h("small", `${KINDS[kind]} · ${scope}`)),
      outcome.button("button.push", "Send a test", test),
      outcome.button(
        "button.quiet",
        "Remove",
        remove,
        `Remove ${name}? It will hear of no more alarms.`,
      ),
    ),
    disabled && problem({ title: "Disabled", message: `${disabled} Add it again to enable it.` }),
    outcome.element,
  );
}

function addForm(stream, exists, reload) {
  const [kind, particular] = [select("kind", KINDS), h(".contents")];
  const showFields = () => fill(particular, fieldsOf(kind.value));
  kind.addEventListener("change", showFields);
  showFields();
  const fields = h(
    ".fields",
    field("Receiver name", { name: "name", required: true, placeholder: "on-call" }),
    field("Kind", kind),
    particular,
    field(
      "Streams",
      { name: "streams", value: stream, placeholder: "All" },
      "Names with commas between; * matches any text.",
    ),
  );
  const element = form(
    [h("h3.divided", "Add a receiver"), fields],
    "Add the receiver",
    async ({ name, streams, ...rest }) => {
      if (exists(name) && !confirm(`Replace the receiver ${name}?`)) return;
      await call("PUT", `receivers/${encodeURIComponent(name)}`, {
        json: { ...rest, streams: items(streams) },
      });
      element.reset();
      showFields();
      await reload();
    },
  );
  return element;
}

function fieldsOf(kind) {
  const secret = { type: "password", autocomplete: "new-password" };
  if (kind === "pagerduty") {
    return field(
      "Routing key",
      { name: "routing_key", required: true, ...secret },
      "Of an Events API v2 integration.",
    );
  }
  return [
    field("URL", { name: "url", type: "url", required: true, placeholder: "https://" }),
    kind === "webhook" &&
      field("Signing secret", { name: "secret", placeholder: "whsec_…", ...secret }, "Optional."),
  ];
}
