"""`pointwatch streams`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from service.catalogs import ReadOptions
from service.cli import tables
from service.cli.client import DEFAULT_URL, Client, Document, StreamName, Token, Url, stream_path
from service.cli.files import opened
from service.cli.setting_flags import with_read_options, with_settings
from service.cli.terminal import JsonFlag, print_json, say, warn
from service.errors import Problem

app = typer.Typer(help="Create, list, show, delete, calibrate and feed streams.")

File = Annotated[
    Path,
    typer.Argument(help="A catalog, or JSON windows for a points stream; - for standard input."),
]
Start = Annotated[
    str | None,
    typer.Option(help="Where the file's span begins: an ISO time, or -1d for a day ago."),
]
End = Annotated[str | None, typer.Option(help="Where it ends, not included: a time, or now.")]


@app.command()
@with_read_options
@with_settings
def create(
    name: StreamName,
    *,
    dimensions: Annotated[
        int | None, typer.Option(help="Make a stream of points with so many coordinates.")
    ] = None,
    defer: Annotated[
        bool, typer.Option("--defer", help="Accept settings that act at the next calibration.")
    ] = False,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    settings: Document,
    reading: ReadOptions,
) -> None:
    """Create a stream, or give one new settings.

    It is seismic, with windows of 1h, unless flags say otherwise.

    Examples:
    $ pointwatch streams create socal --region -121,32,-114,37 --settle 30m
    $ pointwatch streams create sensors --dimensions 3 --alpha 0.01
    """
    body = {"kind": "seismic" if dimensions is None else "points", **settings}
    if dimensions is not None:
        body["dimensions"] = dimensions
    if read := reading.model_dump(exclude_none=True):
        body["read"] = read
    with Client(url, token) as client:
        # Not `json=`, which would crash on a NaN that the service can refuse by name.
        request: Document = {"content": json.dumps(body), "params": {"defer": defer}}
        stream = client.call("PUT", stream_path(name), **request)
    (print_json if as_json else tables.print_stream)(stream)


@app.command("list")
def list_streams(as_json: JsonFlag = False, url: Url = DEFAULT_URL, token: Token = None) -> None:
    """List all streams, with their state and score.

    Example:
    $ pointwatch streams list --json
    """
    with Client(url, token) as client:
        streams = client.listing(stream_path(), "streams")
    if as_json:
        print_json({"streams": streams})
    elif streams:
        tables.print_streams(streams)
    else:
        say("There are no streams yet; make one with `pointwatch streams create`.")


@app.command()
def show(
    name: StreamName, as_json: JsonFlag = False, url: Url = DEFAULT_URL, token: Token = None
) -> None:
    """Show a stream's state and settings.

    Example:
    $ pointwatch streams show socal
    """
    with Client(url, token) as client:
        stream = client.status(name)
    (print_json if as_json else tables.print_stream)(stream)


@app.command()
def delete(
    name: StreamName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Delete a stream with its history and alarms.

    Example:
    $ pointwatch streams delete socal --yes
    """
    path = stream_path(name)
    if not yes:
        if not sys.stdin.isatty():
            raise Problem("There is no terminal to ask at; give --yes to delete the stream.")
        typer.confirm(f"Delete {name} with its history and alarms?", abort=True, err=True)
    with Client(url, token) as client:
        client.call("DELETE", path)
    if as_json:
        print_json({"deleted": name})
    else:
        say(f"Deleted {name}.")


@app.command()
@with_read_options
def calibrate(
    name: StreamName,
    file: File,
    *,
    start: Start = None,
    end: End = None,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    reading: ReadOptions,
) -> None:
    """Teach a stream its usual activity, from a file.

    Example:
    $ pointwatch streams calibrate socal past.csv --start 2022-01-01
    """
    with opened(file) as body, Client(url, token) as client:
        report = client.calibrate(name, body, {"start": start, "end": end, **reading.model_dump()})
    (print_json if as_json else tables.print_calibration)(report)


@app.command()
@with_read_options
def feed(
    name: StreamName,
    file: File,
    *,
    start: Start = None,
    end: End = None,
    backfill: Annotated[
        bool, typer.Option("--backfill", help="Tell on-call nothing of this catalog's alarms.")
    ] = False,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    reading: ReadOptions,
) -> None:
    """Send new data to a stream. Overlaps and repeats of a catalog are safe.

    Give --start and --end, so that quiet time counts and an outage does not.

    Examples:
    $ pointwatch streams feed socal last-day.xml --start -1d --end now
    $ pointwatch streams feed sensors windows.json
    """
    query = {"start": start, "end": end, **reading.model_dump()}
    with opened(file) as body, Client(url, token) as client:
        if client.status(name)["kind"] == "seismic":
            reply = client.upload(
                stream_path(name, "catalog"), body, query | {"notify": not backfill}
            )
            if reply["format"] == "empty":
                warn(["The file is empty, which counts as a span with no events."])
            show_reply = tables.print_intake
        elif backfill or any(query.values()):
            raise Problem(f"Stream {name!r} takes JSON windows; leave out the flags for catalogs.")
        else:
            reply, show_reply = (
                client.upload(stream_path(name, "windows"), body, {}),
                tables.print_answers,
            )
    (print_json if as_json else show_reply)(reply)
