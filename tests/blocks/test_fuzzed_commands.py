import pmt
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import OPTION_NAMES
from hypothesis import example, given
from hypothesis import strategies as st
from support.fuzzing import JSON, SAMPLES


def as_pmt(value):
    if isinstance(value, int) and abs(value) >= 2**63:
        return pmt.from_uint64(2**64 - 1)
    if isinstance(value, list):
        return (
            pmt.make_tuple(*map(as_pmt, value))
            if len(value) != 2
            else pmt.cons(*map(as_pmt, value))
        )
    if isinstance(value, dict):
        made = pmt.make_dict()
        for key, item in value.items():
            made = pmt.dict_add(made, pmt.intern(key), as_pmt(item))
        return made
    return pmt.to_pmt(value)


@given(
    st.dictionaries(
        st.sampled_from([*OPTION_NAMES, "publish_every", "learn_noise", "calibrate", "self"]),
        JSON,
        max_size=3,
    )
    | JSON
)
@example({"rule": None, "self": None})
def test_commands(value):
    estimator = mmrank.rank_estimator(2, 16)
    estimator._selector.obey(as_pmt(value))
    options = {name: getattr(estimator.counter.settings.options, name) for name in OPTION_NAMES}
    assert set(mmrank.track(SAMPLES, 16, **options).rank) <= {0, 1, 2}
