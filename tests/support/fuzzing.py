"""Damaged inputs. Whatever a parser is given, it works or it raises ValueError."""

import copy
import json

from hypothesis import strategies as st

from support import signals

SAMPLES = signals.scene(2, 64, [5])
NUMBERS = (
    st.integers(-3, 70)
    | st.integers()
    | st.floats()
    | st.sampled_from([10**400, 2**63, 1e-320, 1e300])
)
SCALARS = (
    st.none()
    | st.booleans()
    | NUMBERS
    | st.text(max_size=8)
    | st.sampled_from(["sdr", "paper", "ri8", "x.sigmf-data", "", "/", "\0"])
)
JSON = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=6,
)
PLACES = st.lists(st.tuples(st.integers(0, 999), JSON), min_size=1, max_size=2)
BYTE_CHANGES = st.lists(
    st.tuples(st.integers(0, 260), st.binary(min_size=1, max_size=4)), max_size=3
)


def slots(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutated(document, places):
    document = copy.deepcopy(document)
    for index, value in places:
        every = list(slots(document))
        parent, key = every[index % len(every)]
        parent[key] = value
    return json.dumps(document)


def damaged(data, changes, length):
    data = bytearray(data)
    for at, fresh in changes:
        data[at : at + len(fresh)] = fresh
    return bytes(data[:length])
