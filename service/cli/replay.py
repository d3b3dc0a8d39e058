import json
from pathlib import Path

from service.catalogs import parse_time, read_catalog
from service.clock import now_us
from service.streams.backtest import backtest
from service.streams.settings import SETTINGS


def replay(
    file: Path,
    window: str = "7d",
    start: str = "",
    train_until: str = "",
    end: str = "",
    min_magnitude: float | None = None,
    false_alarm_every: str = "20y",
    method: str = "multiscale",
    json_: bool = __import__("typer").Option(False, "--json"),
) -> None:
    settings = SETTINGS.validate_python({"kind": "seismic", "window": window, "min_magnitude": min_magnitude, "false_alarm_every": false_alarm_every, "method": method})
    result = backtest(read_catalog(file), settings, parse_time(start), parse_time(train_until), parse_time(end), now_us())
    print(json.dumps({**result.reply.model_dump(mode="json"), "calibration": result.report.model_dump(mode="json")}))
