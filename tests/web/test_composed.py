"""A page that a script composes, in a browser and on paper."""

import hashlib
from pathlib import Path

from helpers import command, write

SCRIPT = """\
let run = load("analyzed.cdf") |> integrate(polygon([[8, 2.7], [8.7, 2.7], [8.7, 3.2], [8, 3.2]]), name: "<i>Toluene")
let top = run |> table |> sort("volume", descending: true) |> top(3) |> columns(["name", "volume", "flags"])
["# <script>alert(1)</script> /*data*/", top, run |> colorize, "## The run", run, [study("lab/samples.csv") |> align]]
    |> report("lot.html", title: "Lot </title> 7")
"""


def test_a_page_has_its_parts_in_order_and_ends_with_how_it_was_made(demo, visit):
    assert command("run", write("lot.clic", SCRIPT)).status == 0
    page = visit(Path("lot.html").absolute().as_uri()).page
    assert page.title() == "Lot </title> 7"
    first = page.eval_on_selector_all("article > *", "all => all.slice(0, 5).map((each) => each.tagName)")
    assert first == ["H2", "DIV", "IMG", "H3", "IFRAME"]
    assert page.locator("article h2").first.inner_text() == "<script>alert(1)</script> /*data*/"
    assert page.locator(".listed tbody tr").first.inner_text().split()[::2] == ["<i>Toluene", "manual"]
    made = page.locator("main > :last-child").inner_text()
    assert hashlib.sha256(Path("analyzed.cdf").read_bytes()).hexdigest() in made and "let top = run" in made
    assert (
        'from 8.000 to 8.700 min, 2.700 to 3.200 s, as "<i>Toluene"' in page.locator(".by-hand").inner_text()
    )

    view = page.frame_locator("iframe.view")
    view.locator("tr.peak").first.click()
    assert view.locator("tr.peak.selected").count() == 1 and page.locator("#scores .point").count() == 18

    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    assert page.locator("iframe.view").is_hidden() and page.locator(".on-paper img").is_visible()
    right_edges = "all => all.map((each) => each.getBoundingClientRect().right)"
    widths = page.eval_on_selector_all("article :is(table, img)", right_edges)
    assert max(widths) <= 701


def test_a_streak_is_not_among_the_printed_changes():
    for name, solvent, toluene in (("a", 9000, 300), ("b", 1000, 100)):
        write(
            f"{name}.csv",
            f"name,rt1_min,rt2_s,volume,flags\nSolvent,4,1,{solvent},streak\nToluene,8,2,{toluene},\n",
        )
    script = '["# Changes", register(load("a.csv"), load("b.csv"), model: "none")] |> report("page.html")'
    assert command("run", write("s.clic", script)).status == 0
    printed = Path("page.html").read_text("utf-8").partition('<div class="on-paper">')[2]
    assert printed.index(">Toluene<") < printed.index(">Solvent<")
