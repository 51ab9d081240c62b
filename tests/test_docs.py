"""The examples in the manual and in the docstrings run, and print what they show."""

import doctest
import importlib
import importlib.util
import inspect
import itertools
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import spikelu

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FENCED = re.compile(r"^ *```(\w*)\n.*?^ *```", re.MULTILINE | re.DOTALL)
NUMBA_SECTION = re.compile(r"^## Numba\n.*?(?=^## )", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "bench/README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Some examples write files."""
    monkeypatch.chdir(tmp_path)


def failures_of(test):
    """Run a doctest and return the report of its failures, which is empty if it passes."""
    report = []
    doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    return "".join(report)


def failures_of_page(text, name):
    """Run the blocks of a page from top to bottom in one namespace, and return the report of their failures."""
    namespace, report = {"__name__": "example"}, ""
    for block in BLOCK.finditer(text):
        language, source = block.groups()
        line = text.count("\n", 0, block.start(2))
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(source, namespace, name, name, line)
            report += failures_of(test) if test.examples else f"{name}:{line}: a pycon block needs >>> prompts\n"
            namespace = test.globs
        else:
            if "print(" in source:
                report += f"{name}:{line}: nothing compares what a python block prints, so make it a pycon block\n"
            exec(compile("\n" * line + source, name, "exec"), namespace)
    return report


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def anchors_of(text):
    """Return the anchors that GitHub gives to the headings. It numbers those that repeat."""
    anchors = set()
    for heading in re.findall(r"^#+ +(.+)", FENCED.sub("", text), re.MULTILINE):
        stem = re.sub(r"[^\w -]", "", re.sub(r"\]\(.*?\)", "", heading).strip().lower()).replace(" ", "-")
        anchors.add(next(name for k in itertools.count() if (name := f"{stem}-{k}" if k else stem) not in anchors))
    return anchors


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)", FENCED.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target.read_text("utf-8"))):
            broken.append(link)
    return broken


def docstrings_under(owner, path, seen):
    """Yield the name and the docstring of `owner`, and of everything in it that spikelu defines.

    doctest's own finder passes over compiled methods, and over classes that name a public module as their home.
    """
    if id(owner) in seen:
        return
    seen.add(id(owner))
    if isinstance(owner.__doc__, str):
        yield path, owner.__doc__
    if inspect.ismodule(owner) or inspect.isclass(owner):
        for name, member in vars(owner).items():
            is_ours = (getattr(member, "__module__", None) or "").startswith("spikelu")
            is_definition = inspect.isclass(member) or inspect.isroutine(member)
            if (is_ours and is_definition) or (inspect.isclass(owner) and hasattr(member, "__get__")):
                yield from docstrings_under(member, f"{path}.{name}", seen)


def package_docstrings():
    found = [module.name for module in pkgutil.walk_packages(spikelu.__path__, "spikelu.")]
    found = [name for name in found if not name.startswith("spikelu.numba") or importlib.util.find_spec("numba")]
    # The public modules come first, so that a docstring is reported under its public name.
    names = ["spikelu", "spikelu.lp", *(name for name in found if not name.endswith("__main__"))]
    seen = set()
    return dict(item for name in names for item in docstrings_under(importlib.import_module(name), name, seen))


DOCSTRINGS = package_docstrings()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_name)
def test_page_examples(page):
    text = page.read_text("utf-8")
    if not importlib.util.find_spec("numba"):
        text = NUMBA_SECTION.sub(lambda section: "\n" * section[0].count("\n"), text)
    Path(page.name).write_text(text, "utf-8")  # Numba's cache needs a source file, and writes beside it.
    report = failures_of_page(text, page.name)
    assert not report, report


@pytest.mark.parametrize("name", [name for name, text in DOCSTRINGS.items() if ">>>" in text])
def test_docstring_examples(name):
    """As in SciPy's docstrings, an example may use `np` and the package itself without importing them."""
    namespace = {"__name__": "example", "np": np, "spikelu": spikelu}
    report = failures_of(doctest.DocTestParser().get_doctest(DOCSTRINGS[name], namespace, name, None, None))
    assert not report, report


def test_docstrings_of_every_kind_are_found():
    lu, vector = spikelu.Factorization, spikelu.SparseVector
    members = (spikelu, spikelu.factorize, lu, lu.solve, lu.ftran, lu.shape, lu.basis, vector, vector.set, vector.nnz)
    assert {member.__doc__ for member in (*members, spikelu.lp.Tableau.row)} <= set(DOCSTRINGS.values())


@pytest.mark.parametrize(
    ("language", "source", "complaint"),
    [
        ("pycon", ">>> x + 1\n3", "Expected"),
        ("pycon", "x + 1", "needs >>> prompts"),
        ("python", "print(x)", "make it a pycon block"),
    ],
)
def test_a_wrong_or_unchecked_output_is_reported(language, source, complaint):
    assert complaint in failures_of_page(f"```python\nx = 1\n```\n```{language}\n{source}\n```\n", "page.md")


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_no_fence_hides_python_from_these_tests(page):
    languages = {language.lower() for language in FENCED.findall(page.read_text("utf-8"))}
    assert {language for language in languages if "py" in language} <= {"python", "pycon"}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links(page):
    assert broken_links(page) == []


def test_a_missing_page_or_anchor_is_reported(tmp_path):
    (tmp_path / "other.md").write_text("# C, `C++` and more\n## Twice\n## Twice\n```sh\n# comment\n```\n")
    right = ["other.md", "other.md#c-c-and-more", "other.md#twice-1", "#own"]
    wrong = ["none.md", "other.md#own", "other.md#twice-2", "other.md#comment", "#twice"]
    (tmp_path / "page.md").write_text("# Own\n" + " ".join(f"[text]({link})" for link in right + wrong))
    assert broken_links(tmp_path / "page.md") == wrong
