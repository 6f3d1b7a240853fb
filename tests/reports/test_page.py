import base64
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from xbtwin import Scenario, load_scenario, simulate
from xbtwin.examples import examples
from xbtwin.reports.headroom import headroom
from xbtwin.reports.page import write_report


class Page(HTMLParser):
    """The tags, the text of each kind of element, and the cells of each table's rows."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.tables, self._open = [], {}, {}, []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "link", "img"):
            self._open.append(tag)
        if tag == "table":
            self._rows = self.tables[dict(attributes)["id"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag == "td":
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        for tag in self._open:
            self.text[tag] = self.text.get(tag, "") + data
        if "td" in self._open:
            self._rows[-1][-1] += data


@pytest.fixture
def page(tmp_path):
    def write(scenario, **options):
        write_report(simulate(scenario, **options), tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return write


def bench(part="XB3306D", duration=0.1, resistance=0.1, **tables):
    cell = {"voltage": 4.0, "resistance": resistance}
    return Scenario.from_dict({"part": part, "duration": duration, "cell": cell, **tables})


def rows(scenario, **options):
    return {row.meaning: row for row in headroom(simulate(scenario, **options))}


def test_the_page_holds_the_whole_answer(cli, tmp_path):
    path = examples()["inrush"]
    assert cli("run", path, "--report", tmp_path / "a é.html")[0] == 0
    page = Page(tmp_path / "a é.html")
    assert "after 10.075 ms: the XB3306D trips on short_circuit" in page.text["h1"]
    assert "latched_off" in page.text["p"]
    time, state, fets, why, rule = page.tables["events"][-1]
    assert (time, state, fets, rule) == ("10.075 ms", "short_circuit", "discharge off", "D2")
    assert "short-circuit limit, after the 75 µs delay" in why
    # The sag of VDD lowers the limits, of 20 A and at least 10 A, with the switch's conductance.
    [short] = (row for row in page.tables["headroom"] if row[:1] == ["short_circuit"])
    vdd = float(short[1].removeprefix("i_short, with VDD at ").removesuffix(" V"))
    share = 1 - (2.9 - vdd) / 2.1
    limits = [float(cell.removesuffix(" A")) for cell in short[2:4]]
    assert limits == pytest.approx([20 * share, 10 * share], rel=1e-3)
    assert short[-1] == "tripped"
    assert "t_release = 1 ms" in page.text["li"]
    assert page.text["pre"] == path.read_text("utf-8")
    assert str(path.parent) not in page.text["html"]


def test_it_refers_to_nothing_outside_itself(page):
    written = page(examples()["fresh_cell"])
    links = [each[key] for _, each in written.tags for key in ("src", "href") if key in each]
    assert all(link.startswith("data:") for link in links)
    assert "script" not in dict(written.tags)
    assert "url(" not in written.text["style"] and "@import" not in written.text["style"]
    picture = ElementTree.fromstring(base64.b64decode(links[-1].partition(",")[2]))
    targets = {value for each in picture.iter() for key, value in each.items() if "href" in key}
    assert {target[0] for target in targets} == {"#"}


def test_users_text_stays_text(page, tmp_path):
    markup = '</pre><script>x</script> & {{ 7 * 7 }} "q" 電池'
    path = tmp_path / "<em>&amp;.toml"
    text = f"# {markup}\n" + examples()["fresh_cell"].read_text("utf-8")
    path.write_text(text, "utf-8")
    written = page(path)
    assert not {"script", "em"} & dict(written.tags).keys()
    assert written.text["pre"] == text
    assert written.text["title"].startswith(path.name)


def test_the_same_run_gives_the_same_bytes(tmp_path):
    for name in "ab":
        write_report(simulate(examples()["fresh_cell"]), tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_it_shows_what_was_run_and_an_unmet_expectation(page):
    scenario = load_scenario(examples()["motor_start"]).with_field("cell.resistance", "0.1 ohm")
    written = page(scenario, part="XB5609A")
    assert json.loads(written.text["pre"])["cell"]["resistance"] == "0.1 ohm"
    assert "run with the XB5609A" in written.text["p"]
    assert "Expectation not met. expect.trips" in written.text["p"]


def test_a_hiccup_is_summarised(page, tmp_path):
    load = {"resistance": 0.01, "period": 0.04, "width": 2e-4}
    table = page(bench(duration=200, load=[load]), trace_rows=20_000).tables["events"][1:]
    left_out = [int(row[1].split()[0].replace(",", "")) for row in table if len(row) == 2]
    assert len(table) < 30
    assert len(table) - len(left_out) + sum(left_out) == 1 + 2 * 5000
    assert (tmp_path / "report.html").stat().st_size < 1_000_000


@pytest.mark.parametrize(
    ("amps", "lasting", "outcome"),
    [
        (2, 0.02, "clear"),
        (3, 0.02, "past the tightest"),
        (4, 0.002, "crossed, no trip"),
        (4, 0.02, "tripped"),
    ],
)
def test_headroom_to_overcurrent(amps, lasting, outcome):
    found = rows(bench(load=[{"current": amps, "on": 0.01, "off": 0.01 + lasting}]))
    assert (found["overcurrent"].outcome, found["overcurrent"].tightest) == (outcome, 2.5)
    assert found["overcurrent"].margin == pytest.approx(3.3 - amps, abs=1e-3)
    assert found["overdischarge"].margin == pytest.approx(4 - 0.1 * amps - 2.9, abs=1e-3)
    assert found["overdischarge"].tightest == 3.0


@pytest.mark.parametrize("trace_rows", [1000, 0])
def test_headroom_to_a_short_limit_that_falls_with_vdd(trace_rows):
    # VDD is 2.55 V, half way from 1.5 V (4 A, at least 2 A) to 3.6 V (12 A, at least 7 A).
    scenario = bench("XB6096I2", 0.005, 0.29, load=[{"current": 5, "on": 0.001}])
    row = rows(scenario, trace_rows=trace_rows)["short_circuit"]
    assert (row.limit, row.tightest, row.margin) == pytest.approx((8, 4.5, 3), abs=0.01)
    assert row.outcome == "past the tightest"


@pytest.mark.parametrize("trace_rows", [1000, 0])
def test_headroom_to_an_overcurrent_limit_that_falls_with_vdd(trace_rows):
    # VDD is 2.2 V, where the switch is 1.5 × r_on: two thirds of 3.3 A, and at least of 2.5 A.
    scenario = bench("XB3306D", 0.005, 0.9, load=[{"current": 2, "on": 0.001}])
    row = rows(scenario, trace_rows=trace_rows)["overcurrent"]
    assert (row.limit, row.tightest, row.margin) == pytest.approx((2.2, 1.667, 0.2), abs=0.01)


def test_headroom_to_the_charge_limit_says_where_it_is_assumed():
    charger = [{"voltage": 4.2, "current": 0.5}]
    specified = rows(bench("XB6096I2", charger=charger))["charge_overcurrent"]
    assumed = rows(bench("XB3306D", charger=charger))["charge_overcurrent"]
    assert (specified.name, specified.margin) == ("i_choc", pytest.approx(0.95 - 0.5, abs=1e-3))
    assert "assumed" in assumed.name
    assert assumed.margin == pytest.approx(0.12 / 0.04 - 0.5, abs=1e-3)


def test_headroom_to_a_broken_rating():
    found = rows(examples()["solar_panel"])
    assert [name for name, row in found.items() if row.outcome == "exceeded"] == ["lowest VM"]
    assert found["lowest VM"].margin == pytest.approx(4.1 - 11 + 6, abs=0.01)
