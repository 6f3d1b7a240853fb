import itertools
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from xbtwin import Scenario, load_scenario, simulate
from xbtwin.examples import examples
from xbtwin.reports.chart import STATE_COLOURS
from xbtwin.reports.plot import draw, render, write_plot
from xbtwin.reports.thinning import COLUMNS, intervals, merge, thin
from xbtwin.reports.views import zooms
from xbtwin.vocabulary import STATES
from xbtwin_rtl.errors import InputError

#: 3.9 V through the supply's 60 mΩ, the switch's 40 mΩ and this: 26 A.
SHORT = {"resistance": 0.05}
CHATTER = {"current": 0.5, "period": 0.2, "width": 0.02}


def bench(duration, *loads, **options):
    data = {"part": "XB3306D", "duration": duration, "cell": {"voltage": 3.9, "resistance": 0.06}}
    return simulate(Scenario.from_dict({**data, "load": list(loads)}), **options)


def example(name):
    return simulate(examples()[name])


def curves(figure, label):
    """One for each chart."""
    return [line for axes in figure.axes for line in axes.lines if line.get_label() == label]


def texts(figure):
    return [each for each in figure.findobj(Text) if each.get_visible() and each.get_text()]


def words(figure):
    return {each.get_text() for each in texts(figure)}


def test_thinning_keeps_every_lone_peak():
    time, values = np.arange(1e6), np.sin(np.arange(1e6))
    peaks = {0: 7.0, 123_457: 5.0, 123_458: -4.0, 800_001: 3.0, 999_999: -6.0}
    values[list(peaks)] = list(peaks.values())
    kept = dict(zip(*thin(time, values, 0, time[-1]), strict=True))
    assert len(kept) <= 4 * COLUMNS
    assert peaks.items() <= kept.items()


def test_a_window_between_two_rows_is_interpolated():
    time, values = thin(np.array([0.0, 10.0]), np.array([0.0, 5.0]), 2, 4)
    assert (list(time), list(values)) == ([2, 4], [1, 2])


def test_intervals_are_clipped_joined_and_counted():
    starts, ends, levels = intervals(np.array([0.0, 1, 2, 3, 9]), np.array([5, 6, 6, 7, 8]), 0.5, 4)
    assert (list(starts), list(ends), list(levels)) == ([0.5, 1, 3], [1, 3, 4], [5, 6, 7])
    assert merge(np.array([0, 1.1, 5]), np.array([1, 2, 6]), 0.5) == [(0, 2, 2), (5, 6, 1)]


def test_each_state_has_its_own_colour():
    assert set(STATE_COLOURS) == set(STATES)
    assert len(set(STATE_COLOURS.values())) == len(STATES)


@pytest.mark.parametrize("rows", [1000, 0])
def test_a_short_in_an_hour_is_drawn_at_its_own_scale(rows):
    result = bench(3600, CHATTER, {**SHORT, "on": 3000.1, "off": 3000.101}, trace_rows=rows)
    assert rows == 0 or result.trace.thinned_from < 3000
    figure = draw(result)
    whole, close = curves(figure, "Current")
    assert whole.axes.get_xlim() == (0, 3600)
    assert whole.get_ydata().max() == pytest.approx(26, rel=1e-3)
    assert whole.axes.get_ylim()[1] > 26

    assert np.ptp(close.axes.get_xlim()) < 4 * 75e-6
    flowing = close.get_xdata()[close.get_ydata() > 20]  # it falls a little, as VDD sags
    assert (flowing.min(), flowing.max()) == pytest.approx((-75e-6, 0), abs=1e-7)
    discharge, charge = curves(figure, "discharge_en")[1], curves(figure, "charge_en")[1]
    assert list(np.interp([-1e-6, 1e-6], *discharge.get_data())) == [1, 0]
    assert set(charge.get_ydata()) == {1}
    assert {"t_short 75 µs", "i_short 20 A", "i_iov1 3.3 A", "v_dl 2.9 V"} <= words(figure)


def test_a_lone_spike_that_trips_nothing_gets_a_zoom():
    spike = {"current": 10, "on": 3000.1, "off": 3000.1001}
    [view] = zooms(bench(3600, CHATTER, spike, trace_rows=1000))
    assert view.since < 3000.1 < 3000.1001 < view.until < view.since + 1e-3


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("discharge_current", ["overcurrent", "short_circuit"]),
        ("abnormal_charger", ["overdischarge", "charge_overcurrent"]),
        ("lora_reboots", ["overdischarge"]),
        ("thermal_cycling", ["over_temperature"]),
        ("tiny_cell_short", ["logic_brownout"]),
        ("gprs_bursts", ["load_brownout"]),
        ("storage_recovery", ["overdischarge", "zero_volt_charge"]),
        ("fresh_cell", []),
    ],
)
def test_each_distinct_trip_gets_one_zoom(name, shown):
    assert [view.title.split()[0] for view in zooms(example(name))] == shown


def test_the_short_limit_follows_vdd_on_the_xb6096():
    # VDD falls under 1.5 V, where the datasheet gives 4 A in place of 12 A.
    scenario = example("tiny_cell_short").scenario.with_override({"r_on_rise": 1})
    lane = curves(draw(simulate(scenario)), "Current")[1].axes
    assert (4, 12) in [(min(line.get_ydata()), max(line.get_ydata())) for line in lane.lines]


def test_a_hiccup_is_counted_and_the_drawing_stays_bounded():
    result = bench(100, {**SHORT, "period": 0.02, "width": 2e-4}, trace_rows=20_000)
    figure = draw(result)
    assert {"short_circuit × 5,000", "the first cycles of short_circuit"} <= words(figure)
    assert max(len(line.get_xdata()) for axes in figure.axes for line in axes.lines) <= 4 * COLUMNS
    assert sum(len(each.get_paths()) for axes in figure.axes for each in axes.collections) < 200


@pytest.mark.parametrize(
    "name", ["inrush", "abnormal_charger", "solar_panel", "thermal_cycling", "storage_recovery"]
)
def test_no_text_is_cut_off_or_lies_on_another(name):
    with matplotlib.style.context("default"):
        figure = draw(example(name))
        figure.draw_without_rendering()
        boxes = [(each.get_text(), each.get_window_extent().padded(-1)) for each in texts(figure)]
    page = figure.bbox
    assert [
        text for text, box in boxes if not (page.contains(*box.min) and page.contains(*box.max))
    ] == []
    pairs = itertools.combinations(boxes, 2)
    assert [(one[0], other[0]) for one, other in pairs if one[1].overlaps(other[1])] == []


@pytest.mark.parametrize("kind", ["png", "svg"])
def test_the_bytes_do_not_depend_on_the_callers_settings(kind):
    plain = render(example("fresh_cell"), kind)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(matplotlib.rcParams)
        assert render(example("fresh_cell"), kind) == plain
        assert dict(matplotlib.rcParams) == before


@pytest.mark.filterwarnings("error")
def test_a_name_is_text(tmp_path):
    data = load_scenario(examples()["fresh_cell"]).data
    result = simulate(Scenario.from_dict(data, name="$\\nosuch{$ <b> --> 電池 \x01\udcff.toml"))
    write_plot(result, tmp_path / "a b é.SVG")
    assert ElementTree.parse(tmp_path / "a b é.SVG").getroot().tag.endswith("svg")


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"chart\.pdf is not a \.png or \.svg"):
        write_plot(example("fresh_cell"), tmp_path / "chart.pdf")
    assert list(tmp_path.iterdir()) == []


def test_the_command_writes_a_small_png_without_pyplot(tmp_path):
    script = (
        "import sys; from xbtwin.cli import main; "
        "sys.exit(main(sys.argv[1:]) or 'matplotlib.pyplot' in sys.modules)"
    )
    path = tmp_path / "inrush.png"
    command = [sys.executable, "-c", script, "run", examples()["inrush"], "--plot", path]
    subprocess.run(command, check=True, capture_output=True)
    assert path.stat().st_size < 100_000
    with Image.open(path) as image:
        pixels = np.asarray(image.convert("RGB"), dtype=int)
    assert list(pixels[0, 0]) == [255, 255, 255]
    for state in ("normal", "short_circuit"):
        colour = list(bytes.fromhex(STATE_COLOURS[state][1:]))
        assert (abs(pixels - colour).max(axis=2) < 4).sum() > 5000


def test_a_limit_keeps_its_label_when_the_supply_ends_at_zero():
    cell = {"voltage": [[0, 3.6], [0.01, 3.6], [0.011, 0]], "resistance": 0.06}
    data = {"part": "XB3306D", "duration": 0.02, "cell": cell, "load": [{"current": 2}]}
    labels = [text.get_text() for text in draw(simulate(Scenario.from_dict(data))).findobj(Text)]
    assert any("i_iov1 3.3 A" in label for label in labels)
    assert not any("i_iov1 0 A" in label or "i_short 0 A" in label for label in labels)
