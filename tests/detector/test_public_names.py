"""These names must be kept for ever, so adding one is a decision."""

import inspect

import detector_core
from detector_core import simulate


def public(thing):
    return {
        name
        for name, value in vars(thing).items()
        if not name.startswith("_") and not inspect.ismodule(value)
    }


def test_the_package_exports_exactly_these():
    names = {"calibrate", "Detector", "Windows", "Check", "Checks", "Change", "Report"}
    names |= {"InputError", "FormatError"}
    assert public(detector_core) == set(detector_core.__all__) == names


def test_the_simulators_are_exactly_these():
    names = {"Simulation", "paper_3d", "paper_4d", "paper_10d", "shape", "swarm", "sparse"}
    names |= {"b_value_drop", "quiet_swarm", "etas"}
    assert public(simulate) == set(simulate.__all__) == names
