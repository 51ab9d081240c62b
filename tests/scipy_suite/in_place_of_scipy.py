"""A pytest plugin that puts spikelu's `splu`, `spsolve` and `factorized` in place of SciPy's, for SciPy's own tests."""

import importlib
import sys

import pytest
import scipy.sparse.linalg

import spikelu

NAMES = ("splu", "spsolve", "factorized")
USERS = ("scipy.integrate", "scipy.optimize")  # they bind these names when they are imported
EXEMPT = {
    "TestSplu::test_lu_refcount": "it counts the references that perm_r holds to SuperLU's own C memory",
}
calls = dict.fromkeys(NAMES, 0)


def counted(name):
    def call(*arguments, **keywords):
        calls[name] += 1
        return getattr(spikelu, name)(*arguments, **keywords)

    return call


def pytest_configure():
    for user in USERS:
        importlib.import_module(user)
    modules = [module for name, module in sys.modules.items() if name.startswith("scipy.")]
    for name in NAMES:
        theirs, ours = getattr(scipy.sparse.linalg, name), counted(name)
        for module in modules:
            if vars(module).get(name) is theirs:
                setattr(module, name, ours)


def pytest_collection_modifyitems(items):
    for item in items:
        if reason := EXEMPT.get(item.nodeid.partition("::")[2]):
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"calls of spikelu: {sum(calls.values())}")
