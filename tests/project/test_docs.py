import re
from pathlib import Path

import pytest
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import OPTION_NAMES
from support.commands import ROOT, python

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = {
    f"{page.name}-{index}": code
    for page in PAGES
    for index, code in enumerate(
        re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
    )
}


@pytest.mark.parametrize("name", SNIPPETS)
def test_a_snippet_runs_and_prints_what_its_comments_say(name):
    said = re.findall(r"^ *print\(.*  # (.*)$", SNIPPETS[name], re.M)
    assert python(SNIPPETS[name]).stdout.splitlines()[-len(said) :] == said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    names = [*mmrank.__all__, *mmrank.theory.__all__, *OPTION_NAMES]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


def test_each_picture_is_shown_once():
    manual = "".join(page.read_text() for page in PAGES)
    shown = re.findall(r"!\[[^]]*\]\(.*?images/([^)]+)\)", manual)
    assert sorted(shown) == sorted(path.name for path in ROOT.glob("docs/images/*"))


def test_the_walkthrough_runs_as_far_as_it_needs_no_radio(command):
    page = (ROOT / "docs/first-bearing.md").read_text()
    lines = re.findall(r"^gr-mmrank (.*?)(?: +#.*)?$", page, re.M)
    simulated = [line for line in lines if not re.search("kraken|capture|--gui|^listen$", line)]
    printed = "".join(command(*line.split()).out for line in simulated)
    for row in re.search(r"^```text\n(.*?)^```", page, re.M | re.S)[1].splitlines():
        if found := re.match(r" *\d+ +(\d+\.\d\d)\d* .*? (-?\d+)\.\d°", row):
            bearings = re.findall(rf" {found[1]}\d* .*? (-?[\d.]+)°", printed)
            assert any(abs(float(each) - int(found[2])) < 2 for each in bearings), row
    assert Path("siren.wav").stat().st_size > 48000
