"""Streams, alarms and reports, from their JSON to tables and sentences."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from service.cli.terminal import note, print_table, say, warn

Document = Mapping[str, Any]

_BAD_ROWS_SHOWN = 10


def print_streams(streams: Sequence[Document]) -> None:
    rows = [
        (
            *(stream["name"], stream["state"], (stream["settings"] or {}).get("window")),
            *(_score(stream["score"]), moment(stream["covered_until"] or stream["last_window_at"])),
            stream["error"] or (stream["alarm"] or {}).get("summary", ""),
        )
        for stream in streams
    ]
    print_table(("Stream", "State", "Window", "Score", "Data until (UTC)", "News"), rows)


def print_stream(stream: Document) -> None:
    alarm = stream["alarm"] or {}
    facts = {
        "Stream": stream["name"],
        "State": stream["state"],
        "Alarm": alarm and f"{alarm['id']} ({alarm['state']}): {alarm['summary']}",
        "Score": stream["score"] and f"{_score(stream['score'])} (above 1 is an alarm)",
        "Baseline": stream["rate"] and f"{stream['rate']:.3g} events a window",
        "Windows": f"{stream['windows']:,} taken, {stream['gap_windows']:,} in gaps",
        "Next index": stream["next_index"],
        "Covered until": stream["covered_until"],
        "Last received": stream["received_at"],
        "Left out": counts(stream["left_out"]),
        "Settings": _settings(stream["settings"] or {}),
    }
    print_table(None, [(name, value) for name, value in facts.items() if value])


def print_alarms(alarms: Sequence[Document], *, live: bool = True) -> None:
    """Those of a live service have a stream and an id. Each escalation gets a row of its own."""
    rows = []
    for alarm in alarms:
        rows.append((_when(alarm), alarm["state"], _story(alarm, live)))
        rows += [(_when(one), "escalated", one["summary"]) for one in alarm["escalations"]]
    print_table(("Detected (UTC)", "State", "What changed"), rows)


def print_calibration(report: Document) -> None:
    span = report["start"] and f", {moment(report['start'])} to {moment(report['end'])} UTC"
    complete = report["magnitude_of_completeness"]
    facts = [
        ("Trained on", f"{report['points']:,} events in {report['windows']:,} windows{span or ''}"),
        ("Baseline", f"{report['rate']:.3g} events a window"),
        ("Completeness", complete is not None and f"about magnitude {complete:g}"),
        ("Finds a rise of", _detectable(report, "rise")),
        ("Finds a fall to", _detectable(report, "fall")),
        ("Left out", counts(report["left_out"], "outside_bounds")),
    ]
    print_table(None, [(name, value) for name, value in facts if value])
    warn(report["warnings"])


def print_intake(reply: Document) -> None:
    """What a catalog did to a stream."""
    left_out = counts(reply["left_out"])
    say(
        f"Events used: {reply['events_used']:,} of {reply['events_read']:,}"
        f"{left_out and f' (left out: {left_out})'}. Windows scored: {reply['windows_scored']:,}. "
        f"Covered until {moment(reply['covered_until'])} UTC."
    )
    if gap := reply["gap"]:
        warn([f"No catalog covers {gap['start']} to {gap['end']}, so that time is skipped."])
    warn(reply["warnings"])
    for row in reply["bad_rows"][:_BAD_ROWS_SHOWN]:
        note(f"Line {row['line']} was left out: {row['detail']}.")
    if reply["alarms"]:
        print_alarms(reply["alarms"])


def print_answers(reply: Document) -> None:
    """What a window, or a batch of them, did to a points stream."""
    answers = reply.get("results", [reply])
    latest = answers and _score(answers[-1]["score"])
    say(f"Windows taken: {len(answers):,}. Latest score: {latest or 'none yet'}.")
    if alarms := {one["alarm"]["id"]: one["alarm"] for one in answers if one["alarm"]}:
        print_alarms(list(alarms.values()))


def moment(iso: str | None) -> str | None:
    return iso and iso[:16].replace("T", " ")


def _when(finding: Document) -> str:
    return moment(finding["detected_at"]) or f"window {finding['index']}"


def _story(alarm: Document, live: bool) -> str:
    story = str(alarm["opening_summary"])
    if alarm["resolution"]:
        when = moment(alarm["resolved_at"]) or f"window {alarm['resolved_index']}"
        story += f" Resolved at {when} ({alarm['resolution'].replace('_', ' ')})."
    return f"{alarm['stream']} {alarm['id']}: {story}" if live else story


def _score(score: float | None) -> str | None:
    return None if score is None else f"{score:.2f}"


def counts(by_reason: Mapping[str, int], *but: str) -> str:
    return ", ".join(
        f"{count:,} {reason}" for reason, count in by_reason.items() if reason not in but
    )


def _detectable(report: Document, direction: str) -> str:
    found = (one for one in report["detectable"] if one[direction] is not None)
    return ", ".join(f"x{one[direction]:.3g} within {one['within']}" for one in found)


def _settings(settings: Document) -> str:
    flat = {**settings, "read": None, **settings.get("read", {})}
    return " ".join(
        f"{name}={value if isinstance(value, str) else json.dumps(value, separators=(',', ':'))}"
        for name, value in flat.items()
        if value is not None
    )
