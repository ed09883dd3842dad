"""Reports of real runs, opened from disk in headless Chromium. Start it with ./run."""

import csv
import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import sync_playwright

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "</text></svg><script>alert(2)</script>",
    "../x",
    "\"'&amp; {{ 7 * 7 }}",
    "W" * 200,
]
RESULTS = "#analysis-1 .results"

# The labels that reach beyond their figure's edge.
CLIPPED = """() => [...document.querySelectorAll("svg text")].filter((text) => {
  const [inner, outer] = [text, text.ownerSVGElement].map((it) => it.getBoundingClientRect());
  return inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
}).map((text) => text.textContent)"""
OVERFLOW = "() => document.documentElement.scrollWidth - document.documentElement.clientWidth"


def report_of(*arguments):
    """Runs roclake, and gives the page of the run that it published."""
    command = [os.environ["ROCLAKE"], *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return Path(json.loads(done.stdout)["path"]).resolve() / "report.html"


def hostile_pipeline(folder):
    """A study in which every kind of name tries to become markup."""
    draw = random.Random(1)
    outcomes = [f"y {HOSTILE[0]}", f"y {HOSTILE[-1]}"]
    with open(folder / "t.csv", "w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow([*HOSTILE, *outcomes, "site"])
        for row in range(160):
            markers = [round(draw.gauss(row % 2, 1), 3) for _ in HOSTILE]
            rows.writerow([*markers, row % 2, int(row % 6 == 1), HOSTILE[row // 80]])
    pipeline = {
        "version": 1,
        "tables": {"t": "t.csv"},
        "cohorts": [{"by": "site"}],
        "markers": HOSTILE,
        "outcomes": outcomes,
        "analyses": [
            {"name": HOSTILE[0], "kind": "auc"},
            {"name": "../../curves", "kind": "curve"},
            {"kind": "cutpoint", "replicates": 20},
            {"kind": "band", "method": "pointwise", "replicates": 20},
            {"kind": "compare"},
            {"kind": "meta", "points": 20},
            {"kind": "added_value", "baseline": HOSTILE[0]},
        ],
        "report": {"title": HOSTILE[1], "hits": 3},
        "output": "out",
    }
    path = folder / "pipeline.yaml"
    path.write_text(json.dumps(pipeline))
    return path


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.demo = report_of("demo", folder / "demo")
        cls.hostile = report_of("run", hostile_pipeline(folder))
        chromium = cls.enterClassContext(sync_playwright()).chromium
        cls.browser = chromium.launch(executable_path=os.environ["CHROMIUM"], args=OFFLINE)
        cls.addClassCleanup(cls.browser.close)

    def open(self, path, **options):
        """Opens a file, and fails the test if it complains, asks for anything or shows a dialog."""
        context = self.browser.new_context(
            viewport={"width": 1280, "height": 800}, offline=True, **options
        )
        self.addCleanup(context.close)
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        self.addCleanup(self.assertEqual, requests, [path.as_uri()])
        self.addCleanup(self.assertEqual, complaints, [])
        page.goto(path.as_uri())
        return page

    def column(self, page, heading):
        """What the visible rows of the first analysis's table have under a heading."""
        place = page.locator(f"{RESULTS} th").all_text_contents().index(heading) + 1
        cells = f"{RESULTS} tr:not([hidden]) td:nth-child({place})"
        return page.locator(cells).all_text_contents()

    def test_the_first_screen_has_the_hits_and_the_concerns(self):
        page = self.open(self.demo)
        for part in ["#hits tbody", "#analyses tbody", "#attention"]:
            box = page.locator(part).first.bounding_box()
            self.assertLess(box["y"] + box["height"], 800, part)
        self.assertEqual(page.evaluate(CLIPPED), [])
        page.set_viewport_size({"width": 400, "height": 800})
        self.assertEqual(page.evaluate(OVERFLOW), 0)

    def test_a_heading_sorts_one_way_and_then_the_other(self):
        page = self.open(self.demo)

        def number(text):
            return float(text.replace(",", ""))

        for heading, key in [("AUC", number), ("Controls", number), ("p", number), ("Marker", str)]:
            before = self.column(page, heading)
            button = page.locator(f"{RESULTS} th button").get_by_text(heading, exact=True)
            for descending in [False, True]:
                button.click()
                expected = sorted(map(key, before), reverse=descending)
                self.assertEqual(list(map(key, self.column(page, heading))), expected, heading)

    def test_a_search_keeps_the_rows_with_every_word(self):
        page = self.open(self.demo)

        def pairs():
            return list(zip(self.column(page, "Marker"), self.column(page, "Outcome"), strict=True))

        everything, search = pairs(), page.locator(f"{RESULTS} input")
        marker, outcome = everything[0]
        search.fill(f"{outcome.upper()}  {marker}")
        expected = [pair for pair in everything if pair == (marker, outcome)]
        self.assertEqual(pairs(), expected)
        tally = page.locator(f"{RESULTS} output").text_content()
        self.assertEqual(tally, f"{len(expected)} of {len(everything)} rows")
        search.fill("no such marker")
        self.assertEqual(pairs(), [])
        search.fill("")
        self.assertEqual(pairs(), everything)

    def test_it_reads_without_scripts_and_fits_on_paper(self):
        page = self.open(self.demo, java_script_enabled=False)
        self.assertEqual(page.locator("input, button").count(), 0)
        self.assertTrue(page.locator(f"{RESULTS} td").first.is_visible())
        plots = list((self.demo.parent / "plots").iterdir())
        self.assertEqual(page.locator("figure svg:visible").count(), len(plots))

        page.emulate_media(media="print")
        page.set_viewport_size({"width": 673, "height": 1000})  # A4, less the margins
        self.assertEqual(page.evaluate(OVERFLOW), 0)
        self.assertEqual(page.locator(f"{RESULTS} tbody tr:visible").count(), 25)

    def test_hostile_names_stay_text(self):
        page = self.open(self.hostile)
        self.assertEqual(page.title(), HOSTILE[1])
        self.assertEqual(set(self.column(page, "Marker")), set(HOSTILE))
        self.assertEqual([page.locator(tag).count() for tag in ["img", "script"]], [0, 1])
        self.assertEqual(page.evaluate(OVERFLOW), 0)
        self.assertEqual(page.evaluate(CLIPPED), [])
        page.locator(f"{RESULTS} input").fill("../x")
        self.assertEqual(set(self.column(page, "Marker")), {"../x"})

    def test_each_figure_links_to_a_well_formed_file(self):
        tags = """(text) => [...new DOMParser().parseFromString(text, "image/svg+xml")
          .querySelectorAll("*")].map((element) => element.localName)"""
        for report in [self.demo, self.hostile]:
            page = self.open(report)
            links = [link.get_attribute("href") for link in page.locator("a.file").all()]
            self.assertGreater(len(links), 10)
            for link in links:
                found = set(page.evaluate(tags, (report.parent / link).read_text()))
                self.assertLessEqual(found, {"svg", "title", "rect", "path", "circle", "text"})


if __name__ == "__main__":
    unittest.main()
