import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays_of

from slotwise.storage.packing import pack, read_head, unpack
from slotwise.storage.records import FORMAT, NewerFormat, Record
from slotwise.storage.store import Corrupt


class Note(Record):
    text: str = ""


def blob_of(record, arrays):
    return bytearray(b"".join(pack(record, arrays)))


plain_types = st.sampled_from(["?", "u1", "i4", "i8", "u8", "f8", ">f8", "U3"])
any_array = arrays_of.arrays(plain_types, arrays_of.array_shapes(min_dims=0, min_side=0))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(st.text(), any_array, max_size=3), st.text())
def test_arrays_come_back_equal_and_fit_for_kernels(arrays, text):
    given_arrays = {name: array.T for name, array in arrays.items()}
    note, found = unpack(Note, blob_of(Note(text=text), given_arrays), "it")
    assert (note.text, list(found)) == (text, list(arrays))
    for name, array in found.items():
        np.testing.assert_array_equal(array, given_arrays[name])
        assert (array.shape, array.dtype.str[1:]) == (given_arrays[name].shape, arrays[name].dtype.str[1:])
        assert array.flags.writeable and array.flags.c_contiguous and array.flags.aligned


def test_every_changed_byte_and_every_cut_is_noticed():
    blob = blob_of(Note(text="hello"), {"a": np.arange(5), "b": np.ones(3)})
    for position in range(len(blob)):
        changed = blob.copy()
        changed[position] ^= 1
        for damaged in (changed, blob[:position]):
            with pytest.raises(Corrupt, match="it is corrupt"):
                unpack(Note, damaged, "it")


def test_objects_are_never_pickled():
    with pytest.raises(TypeError, match="cannot be stored"):
        pack(Note(), {"a": np.array([{}])})


def test_a_long_head_is_read_without_its_arrays(store):
    store.write("a", pack(Note(text="x" * 100_000), {"a": np.arange(9)}))
    assert len(read_head(Note, store, "a").text) == 100_000


def test_a_later_format_is_refused():
    with pytest.raises(NewerFormat, match=rf"format {FORMAT + 1}.*upgrade"):
        unpack(Note, blob_of(Note(format=FORMAT + 1), {}), "it")
    with pytest.raises(NewerFormat):
        Note.decode(b'{"format": 99, "text": ["of another shape"]}', "it")
