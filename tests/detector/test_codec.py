import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from detector_core import Detector, FormatError
from detector_core._codec import FORMAT_VERSION, pack, unpack

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
any_array = arrays.arrays(
    arrays.floating_dtypes() | arrays.integer_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)
)
plain = st.binary() | st.integers() | st.text() | st.floats(allow_nan=False) | st.none()


@quick
@given(st.dictionaries(st.text(), any_array | plain, max_size=4))
def test_a_record_comes_back_as_it_was(record):
    loaded = unpack(pack(record))
    np.testing.assert_equal(loaded, record)
    for name, value in loaded.items():
        if isinstance(value, np.ndarray):
            assert (value.shape, value.itemsize) == (record[name].shape, record[name].itemsize)
            assert value.flags.writeable


@quick
@given(st.binary(max_size=40), st.sampled_from([b"", b"PWCH", b"PWCH\x01\x00"]))
def test_other_bytes_are_refused(data, prefix):
    with pytest.raises(FormatError):
        unpack(prefix + data)


def test_a_newer_format_asks_for_an_upgrade():
    data = pack({"a": 1})
    with pytest.raises(FormatError, match="upgrade"):
        unpack(data[:4] + struct.pack("<H", FORMAT_VERSION + 1) + data[6:])


def test_a_record_that_is_no_detector_is_refused():
    with pytest.raises(FormatError, match="not a detector"):
        Detector.from_bytes(pack({"a": 1}))
