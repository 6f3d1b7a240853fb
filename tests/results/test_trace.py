import numpy as np
import pytest

from packs import pack
from xbtwin import InputError, simulate

BURSTS = {"current": 0.5, "period": 0.1, "width": 0.01}


def test_a_thinned_trace_keeps_a_lone_spike():
    spike = {"current": 10, "on": 77.777, "off": 77.77705}
    result = simulate(pack(100, BURSTS, spike), trace_rows=500)
    trace = result.trace
    assert len(trace.time) <= 500 and 0 < trace.thinned_from < 77
    assert trace.current.max() == pytest.approx(10)
    assert trace.time[trace.current.argmax()] == pytest.approx(77.777, abs=1e-4)
    assert (trace.time[0], trace.time[-1]) == (0, 100) and (np.diff(trace.time) >= 0).all()


def test_the_extremes_need_no_trace():
    result = simulate(pack(1, BURSTS), trace_rows=0)
    assert len(result.trace.time) == 0
    assert result.extremes["current"].max == pytest.approx(0.5)


def test_a_capture_is_replayed_sample_by_sample(tmp_path):
    """One 100 µs spike among 200,000 samples is a short circuit."""
    amps = np.full(200_000, 0.01)
    amps[150_000:150_011] = 25
    np.savetxt(tmp_path / "load.csv", amps, "%g", header="Current (A)", comments="")
    load = {"profile": str(tmp_path / "load.csv"), "sample_rate": "100 kHz"}
    event = simulate(pack(2, load)).events[1]
    assert event.state == "short_circuit"
    # The rise passes 3.3 A before edge 299,999, which is the first of fifteen.
    assert event.cycle == 299_999 + 14


@pytest.mark.parametrize("options", [{"trace_rows": 5}, {"trace_rows": 10**9}, {"tolerance": 0}])
def test_an_option_out_of_range(options):
    with pytest.raises(InputError, match=r"Ask for|Give a value"):
        simulate(pack(1), **options)
