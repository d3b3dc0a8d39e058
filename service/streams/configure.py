"""Changes by hand to a stream that exists: its settings, its open alarm, its end."""

from service.errors import Conflict
from service.streams import learning, lifecycle, staleness
from service.streams.alarms import Alarm
from service.streams.settings import DETECTOR_FIELDS, LIVE_FIELDS, Settings
from service.streams.stream import Occasion, Stream

_REPEAT = "A setting that is left out goes back to its default, so repeat those that are to stay."


def reconfigure(stream: Stream, settings: Settings, defer: bool, occasion: Occasion) -> None:
    """Never throws away what a stream has learned, and never ignores a setting silently."""
    old, new, progress = stream.settings.model_dump(), settings.model_dump(), stream.progress
    changed = {name for name in old | new if old.get(name) != new.get(name)} - LIVE_FIELDS
    if (progress.calibrated or progress.live) and changed - DETECTOR_FIELDS:
        names = ["kind"] if "kind" in changed else sorted(changed - DETECTOR_FIELDS)
        raise Conflict(
            f"Stream {progress.name!r} holds data, so {', '.join(names)} cannot change. "
            f"{_REPEAT} To change these, make a stream with another name.",
            field=names[0],
        )
    if progress.calibrated and changed and not defer:
        raise Conflict(
            f"Stream {progress.name!r} is calibrated, and {', '.join(sorted(changed))} act only at "
            f"a calibration. {_REPEAT} To change these, add ?defer=true, and calibrate again.",
            field=min(changed),
        )
    stream.changes.settings = settings != stream.settings
    stream.settings, progress.kind = settings, settings.kind
    progress.learning = not progress.calibrated and settings.learn_windows is not None
    staleness.set_deadline(stream)
    if progress.stale_at_us is None:
        staleness.end_stale_spell(stream, "It is no longer watched for missing data.", occasion)


def acknowledge(stream: Stream, alarm_id: str, occasion: Occasion) -> Alarm | None:
    """None if that alarm is not the open one."""
    return lifecycle.acknowledge(stream, occasion) if _is_open(stream, alarm_id) else None


def resolve(stream: Stream, alarm_id: str, learn: bool, occasion: Occasion) -> Alarm | None:
    """None if that alarm is not the open one."""
    if not _is_open(stream, alarm_id):
        return None
    if learn:
        return learning.accept_new_normal(stream, occasion)
    return lifecycle.resolve(stream, "by_hand", occasion)


def wind_up(stream: Stream, occasion: Occasion) -> None:
    """Before a stream is deleted, close all that on-call has been told of."""
    if stream.alarm is not None:
        lifecycle.resolve(stream, "stream_deleted", occasion)
    staleness.end_stale_spell(stream, "The stream was deleted.", occasion)


def _is_open(stream: Stream, alarm_id: str) -> bool:
    return stream.alarm is not None and stream.alarm.id == alarm_id
