import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detector_core import InputError, Windows

point = st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=2)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(point, max_size=3), max_size=6), st.slices(6))
def test_windows_index_and_slice_like_the_list_they_came_from(lists, chosen):
    windows = Windows.of(lists, 2)
    assert [points.tolist() for points in windows] == lists
    assert [points.tolist() for points in windows[chosen]] == lists[chosen]
    assert windows[chosen].dimensions == 2


def test_the_dimension_comes_from_the_first_window_with_points():
    windows = Windows.of([[], [[1, 2, 3]], []])
    assert [points.shape for points in windows] == [(0, 3), (1, 3), (0, 3)]


def test_flat_lists_are_one_dimensional_points():
    assert Windows.of([[1, 2], [], [3]]).points.tolist() == [[1], [2], [3]]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ([[1, 2, 3]], r"windows\[1\] has 3 coordinates a point, but the dimension is 2"),
        ([[1, 2], [3]], r"windows\[1\] is ragged: row 1 has 1 numbers"),
        ([[1, [2, 3]]], "nests lists too deeply"),
        ([[1, 2], [3, np.inf]], r"windows\[1\]\[1\]\[1\] is inf"),
        ([[1, 1e200]], "must be finite"),
        ([[1, None]], "numbers only"),
        ([[True, False]], "numbers only"),
        ([[True, 0.5]], "numbers only"),
        ([1, 2], "a list of points"),
        ([[]], "a list of points"),
    ],
)
def test_a_bad_window_is_named(second, message):
    with pytest.raises(InputError, match=message):
        Windows.of([[[0, 0]], second])


def test_packed_windows_are_checked_too():
    with pytest.raises(InputError, match="NaN"):
        Windows.of(Windows(np.array([[np.nan]]), np.array([1])))
