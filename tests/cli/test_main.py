"""Help, the version, and how the command ends."""

import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer

from service.cli.main import app
from tests.cli.running import output, refusal, run
from tests.harness import POINTWATCH, free_port


def commands(group, path=()):
    for name in list(group.commands):
        _, command, _ = group.resolve_command(typer.Context(group), [name])
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def test_each_command_has_examples_that_it_accepts():
    found = dict(commands(typer.main.get_command(app)))
    assert {("serve",), ("streams", "feed"), ("import",)} <= found.keys()
    del found["read",]
    for path, command in found.items():
        examples = re.findall(rf"\$ pointwatch {' '.join(path)}(.*)", output(run(*path, "--help")))
        assert examples, path
        for example in examples:
            command.make_context(path[-1], shlex.split(example))


def test_the_version_is_the_package_s():
    assert output(run("--version")) == f"pointwatch {version('pointwatch')}\n"


def test_a_misspelt_command_gets_a_suggestion():
    assert "'replay'" in refusal(run("repaly"), 2)


def test_help_and_read_import_nothing_heavy():
    script = """
import sys
from service.cli.main import app
app(["--help"], standalone_mode=False)
assert not {"numpy", "httpx"} & sys.modules.keys()
app(["read", "--help"], standalone_mode=False)
assert not {"scipy", "fastapi", "httpx", "redis", "plotly"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_a_closed_pipe_ends_it_quietly(catalog):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([POINTWATCH, "read", catalog], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_service_that_is_down_is_named_without_its_password():
    place = f"127.0.0.1:{free_port()}"
    message = refusal(run("streams", "list", "--url", f"http://me:hush@{place}"), 3)
    assert f"No service answers at http://{place}" in message
    assert "hush" not in message


@pytest.mark.parametrize("url", ["localhost:1", "ftp://127.0.0.1", "http://127.0.0.1:99999", "["])
def test_a_bad_address_is_refused(url):
    assert "--url is not a web address" in refusal(run("alarms", "list", url=url), 2)


@pytest.mark.parametrize(
    ("flags", "variables", "named"),
    [
        (["--port", "70000"], {}, "--port"),
        (["--workers", "0"], {}, "--workers"),
        ([], {"port": "eighty"}, "POINTWATCH_PORT"),
        ([], {"allow_no_token": "perhaps"}, "POINTWATCH_ALLOW_NO_TOKEN"),
        (["--port", "0"], {"public_url": "console"}, "POINTWATCH_PUBLIC_URL"),
        (["--port", "0"], {"port": "eighty", "log_level": "loud"}, "POINTWATCH_LOG_LEVEL"),
    ],
)
def test_a_bad_flag_or_variable_of_serve_is_named(flags, variables, named):
    assert refusal(run("serve", *flags, **variables), 2).startswith(f"Error: {named}: ")
