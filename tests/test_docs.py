import re
import runpy
import unicodedata

import click
import pytest

from gisclim import __version__
from gisclim.cli import commands
from tests.data import ROOT
from tests.manual import commands_in

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "sample_dems" / "README.md"]


@pytest.mark.parametrize("name", ["reference", "references", "results"])
def test_the_pages_that_are_made_from_declarations_are_up_to_date(name):
    script = runpy.run_path(ROOT / "docs" / f"make_{name}.py")
    assert script["PAGE"].read_text(encoding="utf-8") == script[name](), "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_use_real_flags(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    for arguments in commands_in(text):
        command = commands
        while isinstance(command, click.Group):
            command = command.commands[arguments.pop(0)]
        assert command.make_context(command.name, arguments).args == []


def test_the_citation_has_the_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_source_that_the_code_cites_is_in_the_references():
    listed = unicodedata.normalize("NFKD", (ROOT / "docs" / "references.md").read_text(encoding="utf-8"))
    rows = listed.encode("ascii", "ignore").decode().splitlines()
    source = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "gisclim").rglob("*.py"))
    cited = re.findall(r"([A-Z][a-z]+)(?:'s)?(?: et al\.)?(?:'s)? \(((?:19|20)\d\d)\)", source)
    assert len(cited) > 20
    assert {(name, year) for name, year in cited if not any(name in row and year in row for row in rows)} == set()
