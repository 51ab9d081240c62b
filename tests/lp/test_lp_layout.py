"""The structure of spikelu.lp: its layers, its documented calls, and the names that released pickles use."""

import ast
import doctest
import importlib.util
import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import spikelu
from spikelu import lp

ROOT = Path(spikelu.__file__).parent

# From the bottom up. A module may import only from those before it.
ORDER = """
    _types _problem _result _basis _checks _negligible _monitor _units
    _io _io.text _io.source _io.mps_model _io.mps _io.tabular _io.matrix_market _io.read _text
    _simplex _simplex.standard_form _simplex.state _simplex.error_estimates _simplex.certificates _simplex.loop
    _simplex.dual _simplex.primal _simplex.refinement _simplex.driver
    _interior.standard_form _interior.cg _interior.incomplete_cholesky _interior.normal_equations _interior.splitting
    _interior.linear_solvers _interior.mehrotra _interior.driver _interior.krylov _interior
    _solve _tableau _fractional _scaling
    __init__
    _cli.output _cli.interrupts _cli.files _cli.plot _cli.solve _cli.equations _cli.factor _cli.scale _cli
"""
MODULES = [f"spikelu.lp.{name}".removesuffix(".__init__") for name in ORDER.split()]


def sources(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        parts = ("spikelu", *path.relative_to(ROOT).with_suffix("").parts)
        yield ".".join(parts).removesuffix(".__init__"), ".".join(parts[:-1]), ast.parse(path.read_text("utf-8"))


def names_used(package, tree):
    """The full name of everything that a module takes from spikelu, by an import or as `spikelu.name`."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names |= {f"{base}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "spikelu":
            names.add(f"spikelu.{node.attr}")
    return {name for name in names if name.startswith("spikelu.")}


def test_lp_uses_only_public_names_and_the_validators():
    used = {name.split(".")[1] for _, package, tree in sources("lp") for name in names_used(package, tree)}
    assert {"factorize", "_validation"} <= used <= {*spikelu.__all__, "__version__", "_validation", "lp"}


def test_the_validators_use_nothing_else():
    used = {name.split(".")[1] for _, package, tree in sources("_validation") for name in names_used(package, tree)}
    assert used == {"_validation"}


def test_imports_point_downward():
    for module, package, tree in sources("lp"):
        assert module in MODULES, "a new module needs a place in ORDER"
        for name in names_used(package, tree):
            if name.split(".")[1] == "lp":
                target = name if name in MODULES else name.rpartition(".")[0]
                assert MODULES.index(target) < MODULES.index(module), f"{module} imports {name}"


def test_importing_spikelu_does_not_import_lp():
    code = "import sys, spikelu; print('spikelu.lp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def public_objects():
    for name in lp.__all__:
        yield name, (value := getattr(lp, name))
        for member, item in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_") and (inspect.isfunction(item) or isinstance(item, property)):
                yield f"{name}.{member}", item


PUBLIC = dict(public_objects())


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_call_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted > 0 and outcome.failed == 0


RELEASED_MODULES = {
    "FractionalProblem": "spikelu.lp._fractional",
    "Iteration": "spikelu.lp._result",
    "Problem": "spikelu.lp._problem",
    "ReadError": "spikelu.lp._text",
    "ReadWarning": "spikelu.lp._text",
    "RelaxationWarning": "spikelu.lp._solve",
    "Result": "spikelu.lp._result",
    "ScaledProblem": "spikelu.lp._scaling",
    "SplittingPreconditioner": "spikelu.lp",
    "Tableau": "spikelu.lp._tableau",
    "Variables": "spikelu.lp._tableau",
    "AugmentedSolution": "spikelu.lp._interior.krylov",
}


@pytest.mark.parametrize(("name", "module"), RELEASED_MODULES.items())
def test_pickles_of_the_first_release_find_their_classes(name, module):
    found = pickle.loads(f"c{module}\n{name}\n.".encode())
    assert found.__name__ == name and found is getattr(lp, name, found)
