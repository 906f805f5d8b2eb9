"""The rules of docs/contributing.md that import-linter cannot hold."""

import ast
import re
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "spicl_ros"
FOLDERS = sorted(file.parent for file in PACKAGE.rglob("__init__.py"))


def short(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize("folder", FOLDERS, ids=short)
def test_a_folder_says_what_belongs_in_it(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8")))


def test_each_number_in_estimation_says_what_it_guards_against():
    explained, bare = 0, []
    for file in (PACKAGE / "estimation").rglob("*.py"):
        for line, following in pairwise([*ast.parse(file.read_text("utf-8")).body, None]):
            if isinstance(line, ast.Assign) and re.search(r"\d", ast.unparse(line.value)):
                explained += isinstance(following, ast.Expr)
                bare += [] if isinstance(following, ast.Expr) else [ast.unparse(line)]
    assert explained
    assert not bare


def test_the_files_that_the_guide_names_exist():
    names = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/contributing.md").read_text("utf-8"))
    assert names
    assert not [name for name in names if not ((PACKAGE / name).exists() or (ROOT / name).exists())]
