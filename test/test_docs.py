import re
from pathlib import Path

import pytest

from spicl_ros import Model
from spicl_ros.model.functions import FUNCTIONS
from spicl_ros.settings.page import parameter_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_readmes_python_example_prints_what_it_says(capsys):
    example = block("README.md", "python")
    exec(example, {})
    assert capsys.readouterr().out == example.rsplit("# ", 1)[1]


def test_the_parameter_page_is_the_tables():
    assert (ROOT / "docs" / "parameters.md").read_text("utf-8") == parameter_page()


def test_the_example_plant_is_identified_and_every_function_is_listed(spicl, tmp_path):
    (tmp_path / "pendulum.yaml").write_text(block("docs/your-plant.md", "yaml"))
    result = spicl("sim", tmp_path / "pendulum.yaml", "--no-ros", "--json")
    assert (result["exact"], result["status"]) == (True, "converged")
    page = (ROOT / "docs" / "your-plant.md").read_text("utf-8")
    assert all(f"`{name}`" in page for name in FUNCTIONS)


def test_a_lambda_of_20_causes_the_poor_fit_that_the_tuning_page_warns_of(spicl):
    result = spicl("sim", "--no-ros", "-p", "lambda:=20", "--json")
    assert (result["status"], result["false_negatives"]) == ("poor fit", 3)


def test_the_example_model_file_opens(tmp_path):
    (tmp_path / "model.yaml").write_text(block("docs/reference.md", "yaml"))
    assert Model.load(tmp_path / "model.yaml").coefficients["x2"] == {"x1": -0.5}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)]+)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
