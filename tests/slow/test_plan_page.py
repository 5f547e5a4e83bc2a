import itertools
import json

import networkx as nx
import pytest

import kcd3s
from tests.browser import opened
from tests.plain_guarantees import Checker

HOSTILE = "</script><b>x"
PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}
POINT = """name => {
  const frame = map.svg.getBoundingClientRect(), [x, y] = map.at[data.names.indexOf(name)];
  return [frame.left + x, frame.top + y];
}"""
ALL_ROUTES = """pairs => {
  const path = (arcs) => [arcs[0] ^ 1, ...arcs].map((arc) => data.names[data.heads[arc]]);
  const routes = (pair) => router.routes(...pair.map((name) => data.names.indexOf(name)));
  return pairs.map((pair) => routes(pair).map(({route}) => route.map(path)));
}"""


@pytest.fixture
def report(ask, tmp_path):
    network = nx.relabel_nodes(kcd3s.read_network("sndlib/polska"), {"Poznan": HOSTILE})
    (tmp_path / "net.json").write_text(kcd3s.to_node_link(network))

    def write(*words, status=0):
        command, *options = words
        page = tmp_path / "plan.html"
        return ask(command, tmp_path / "net.json", *options, "--report", page, status=status), page

    return write


def point(page, *names):
    """Halfway between these sites."""
    page.locator("#map").scroll_into_view_if_needed()
    points = [page.evaluate(POINT, name) for name in names]
    return [sum(axis) / len(names) for axis in zip(*points, strict=True)]


def test_clicks_show_routes_and_what_a_loss_cuts_off(report):
    answer, path = report("place", "-k", 2, "--reach-km", 400)
    cut = answer["fibre_cuts"][0]
    with opened(path) as page:
        assert "proved optimal" in page.inner_text(".verdict")
        page.mouse.move(*point(page, HOSTILE))
        assert page.inner_text("#tip") == HOSTILE
        page.mouse.click(*point(page, HOSTILE))
        page.mouse.click(*point(page, "Rzeszow"))
        assert page.locator("#details h3").count() == 2
        assert page.inner_text("#details td").startswith(HOSTILE)
        lengths = page.locator("#details td:nth-child(2)").all_inner_texts()
        assert all(0 < float(km) <= 400 for km in lengths)
        page.click("#mode-loss")
        page.mouse.click(*point(page, *cut["failed"]))
        assert f": {', '.join(cut['cut_off'])}." in page.inner_text("#details")
        assert not page.locator("b").count()


def test_the_keyboard_does_all_that_the_mouse_does(report):
    with opened(report("place", "-k", 2, "--reach-km", 400, 600)[1]) as page:
        assert page.evaluate("document.getElementById('plot').naturalWidth")

        def tab_to(name):
            for _ in range(20):
                page.keyboard.press("Tab")
                if page.evaluate("document.activeElement.id") == name:
                    return
            raise AssertionError(f"{name} takes no focus")

        tab_to("plan")
        page.keyboard.press("ArrowDown")
        assert "600 km" in page.inner_text(".answer:visible .verdict")
        tab_to("map")
        page.keyboard.press("+")
        assert page.evaluate("map.view.zoom") > 1
        for name, site in (("from", "Gdansk"), ("to", "Krakow")):
            tab_to(name)
            page.keyboard.type(site)
        assert page.inner_text("#details td").startswith("Gdansk")
        tab_to("loss")
        page.keyboard.type("Warsaw")
        assert page.inner_text("#details").startswith("Losing Warsaw")


def test_a_refuted_placement_fits_a_phone_and_takes_taps(report):
    _, path = report("verify", "-k", 2, "--reach-km", 400, "--sites", HOSTILE, "Lodz", status=3)
    with opened(path, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert HOSTILE in page.inner_text(".sites")
        page.touchscreen.tap(*point(page, "Gdansk"))
        assert page.inner_text("#tip") == "Gdansk"


@pytest.mark.parametrize(
    ("options", "asked"),
    [
        ((), {}),
        (("--survive", "fibre", "site"), {"survive": ["fibre", "site"]}),
        (("--disjoint", "fibre"), {"disjoint": "fibre"}),
        (
            ("--max-detour", "10%", "--max-extra-regens", 0),
            {"max_detour": 0.1, "max_extra_regens": 0},
        ),
    ],
)
def test_the_routes_that_the_page_finds_keep_the_promise(options, asked, ask, tmp_path):
    name, path = "sndlib/germany50", tmp_path / "plan.html"
    answer = ask("place", name, "-k", 2, "--reach-km", 300, *options, "--report", path)
    network = kcd3s.read_network(name)
    checker = Checker(network.to_directed(), 2, 300, **asked)
    pairs = list(itertools.combinations(network, 2))
    with opened(path) as page:
        found = page.evaluate(ALL_ROUTES, pairs)
    for pair, routes in zip(pairs, found, strict=True):
        walks = checker.check_routes(answer["sites"], pair, routes)
        if "disjoint" in asked:
            assert checker.most_disjoint(pair, walks[:2]) == 2
        elif not asked:
            stops = [path[-1] for route in routes for path in route[:-1]]
            assert len(stops) == len(set(stops)) and (len(routes) == 2 or len(routes[0]) == 1)


def test_a_thousand_sites_make_a_small_page(ask, tmp_path):
    links = "".join(f"s{u},s{v}\n" for u, v in kcd3s.doar_leslie(1000, 3, 0).edges)
    (tmp_path / "net.csv").write_text(f"from,to\n{links}")
    path = tmp_path / "plan.html"
    ask("place", tmp_path / "net.csv", "-k", 2, "--hops", 3, "--time-limit", 1, "--report", path)
    assert path.stat().st_size < 3e6
    with opened(path) as page:
        page.select_option("#from", label="s1")
        page.select_option("#to", label="s999")
        assert page.locator("#details h3").count() == 2


def test_the_page_shows_the_way_back_and_its_backup(ask, tmp_path):
    links = [{"source": u, "target": v, "km": 100} for u, v in ("AB", "BC", "CA", "BD", "DA")]
    about = {"directed": True, "graph": {"written_by_kcd3s": True}, "links": links}
    (tmp_path / "net.json").write_text(json.dumps(about))
    path = tmp_path / "plan.html"
    ask(
        "place",
        tmp_path / "net.json",
        "-k",
        1,
        "--reach-km",
        250,
        "--survive",
        "fibre",
        "--report",
        path,
    )
    with opened(path) as page:
        page.select_option("#from", label="A")
        page.select_option("#to", label="B")
        shown = page.locator("#details td:first-child").all_inner_texts()
    assert set(shown) == {"A › B", "back: B › C › A", "back: B › D › A"}


def test_the_page_tells_a_failures_sites_apart(ask, tmp_path):
    path = tmp_path / "plan.html"
    sites = ("--sites", "DNVRng,HSTNng,KSCYng")
    ask("verify", "sndlib/abilene", "-k", 2, "--reach-km", 2413, *sites, "--report", path)
    with opened(path) as page:
        page.select_option("#loss", label="ATLAng")
        said = page.inner_text("#details")
    assert "ATLAM5. No placement can prevent this." in said and "WASHng. Another placement" in said


def test_the_page_shows_cards_and_loads(report, tmp_path):
    (tmp_path / "d.csv").write_text(f"from,to,lightpaths\nSzczecin,Rzeszow,100\n{HOSTILE},Lodz,1\n")
    answer, path = report("place", "-k", 2, "--reach-km", 400, "--demands", tmp_path / "d.csv")
    by_site = {site: sum(cards.values()) for site, cards in answer["cards_by_site"].items()}
    with opened(path) as page:
        cards, pairs = (
            [row.split("\t") for row in table.locator("tr").all_inner_texts()]
            for table in page.locator(".order tbody").all()
        )
        assert {row[0]: int(row[3]) for row in cards} == by_site
        overfull = [" - ".join(x["link"]) for x in answer["fibre_loads"] if x["worst"] > 96]
        assert sorted(row[0] for row in pairs) == sorted(overfull)
        assert page.locator("#map .load").count() == len(answer["fibre_loads"])
        assert page.locator("#map .overfull").count() == len(overfull)
        most, fewest = (extreme(by_site, key=by_site.get) for extreme in (max, min))
        radius = "name => map.radius(data.names.indexOf(name))"
        assert page.evaluate(radius, most) > page.evaluate(radius, fewest)
        page.mouse.move(*point(page, most))
        assert page.locator("#tip").inner_text() == f"{most}: {by_site[most]} cards"
