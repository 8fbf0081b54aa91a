"""Each formula of the physics says where it comes from.

A function has a formula if it calls a transcendental function, or holds a number that is no mere 0, 1, half or power of
ten, written out or as a constant of its module. Its docstring, or that of the function or class around it, must then
cite a work of references.toml, or have a line "Source: ..." that says what else the formula is. A module that has
one source throughout may have that line instead.
"""

import ast
import math
import re
import unicodedata

import pytest

from gisclim.jobs.methods.references import references
from tests.data import ROOT

PACKAGES = "analysis", "firn", "katabatic", "snowflakes", "ground", "weather", "solar", "terrain"
TRANSCENDENTAL = re.compile(r"exp|expm1|log|log10|log1p|sqrt|cbrt|pow|power|(a|arc)?(sin|cos|tan)[h2]?")
CITATION = re.compile(
    r"([A-Z]\w+)(?: \d{4})?(?: et al\.|(?:, [A-Z]\w+)* and (?:van )?[A-Z]\w+)?(?:'s)?,? \(?((?:18|19|20)\d\d)[);,]"
)
UNPUBLISHED = re.compile(r"^Source: .*(gisclim's own|definition|geometry|textbook)", re.MULTILINE | re.DOTALL)


def plain(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


LISTED = {pair for item in references().values() for pair in CITATION.findall(plain(item.cited))}


def cited_in(text):
    return set(CITATION.findall(" ".join(text.split())))


def names_a_source(text):
    return bool(cited_in(text) & LISTED or "Bicalho et al." in text or UNPUBLISHED.search(text))


def has_a_constant(node):
    numbers = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant) and type(part.value) is float)
    return any(number not in (0, 0.5) and not math.log10(number).is_integer() for number in numbers)


def has_a_formula(function, constants):
    names = {getattr(part, "id", None) for part in ast.walk(function)}
    calls = (part.func for part in ast.walk(function) if isinstance(part, ast.Call))
    is_transcendental = any(TRANSCENDENTAL.fullmatch(getattr(own, "attr", getattr(own, "id", ""))) for own in calls)
    return is_transcendental or has_a_constant(function) or bool(names & constants)


def unsourced(source):
    """The names of a module's functions that have a formula and no source."""
    module = ast.parse(source)
    assigned = [node.targets[0] for node in module.body if isinstance(node, ast.Assign) and has_a_constant(node)]
    constants = {part.id for target in assigned for part in ast.walk(target) if isinstance(part, ast.Name)}

    def within(scope):
        for node in scope.body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and not names_a_source(ast.get_docstring(node) or ""):
                if isinstance(node, ast.ClassDef):
                    yield from (f"{node.name}.{name}" for name in within(node))
                elif has_a_formula(node, constants):
                    yield node.name

    _, line, rest = (ast.get_docstring(module) or "").partition("Source: ")
    return [] if names_a_source(line + rest) else list(within(module))


def modules_of(package):
    return {
        path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
        for path in (ROOT / "gisclim" / package).rglob("*.py")
    }


@pytest.mark.parametrize("package", PACKAGES)
def test_every_formula_names_its_source(package):
    assert {path: names for path, source in modules_of(package).items() if (names := unsourced(source))} == {}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_cited_work_is_in_the_references(package):
    assert {(path, pair) for path, source in modules_of(package).items() for pair in cited_in(source) - LISTED} == set()


@pytest.mark.parametrize(
    ("docstring", "body", "is_wanting"),
    [
        ("[Pa]", "611.2 * x", True),
        ("[Pa]", "RATE * x", True),
        ("[Pa]", "np.exp(x)", True),
        ("After Nobody (1990).", "611.2 * x", True),
        ("Source: somewhere.", "611.2 * x", True),
        ("After Sonntag (1990).", "611.2 * x", False),
        ("Source: geometry.", "np.sin(x)", False),
        ("The mean of the ends.", "0.5 * (x[0] + x[-1])", False),
    ],
)
def test_the_rule_tells_a_formula_from_plumbing_and_a_source_from_none(docstring, body, is_wanting):
    assert unsourced(f'RATE = 17.62\ndef f(x):\n    """{docstring}"""\n    return {body}') == ["f"] * is_wanting
