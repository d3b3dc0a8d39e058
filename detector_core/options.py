"""Checks on the options that callers give."""

from collections.abc import Sequence

import numpy as np

from detector_core.errors import InputError

_NUMBERS = (int, float, np.integer, np.floating)


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    allowed = f"of {least} or more" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {value!r}; give a whole number {allowed}.")


def real_number(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, _NUMBERS) and not isinstance(value, bool) and least <= value <= most:
        return float(value)
    raise InputError(f"{name} is {value!r}; give a number from {least:g} to {most:g}.")


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    allowed = " or ".join(f'"{choice}"' for choice in choices)
    raise InputError(f"{name} is {value!r}; give {allowed}.")
