import numpy as np

from toneengine.runtime.powers import exp2, log2


def test_exp2_is_numpys_and_exact_for_whole_stops():
    stops = np.linspace(-120, 120, 4001, dtype=np.float32)
    np.testing.assert_allclose([exp2(each) for each in stops], np.exp2(stops.astype(float)), rtol=3e-7)
    assert [exp2(np.float32(each)) for each in (-2, 0, 1)] == [0.25, 1, 2]


def test_log2_is_numpys():
    values = np.geomspace(1e-30, 1e30, 4001).astype(np.float32)
    np.testing.assert_allclose([log2(each) for each in values], np.log2(values.astype(float)), rtol=2e-7, atol=2e-7)
