import re
import runpy
from pathlib import Path

import pytest

import fuzzyplan
from fuzzyplan import mill

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
}


@pytest.mark.usefixtures("ax")
@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if "```python" in text))
def test_a_pages_examples_run_with_their_own_assertions(page):
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)), names)
    assert names.keys() & {"fp", "mill"}


@pytest.mark.usefixtures("ax")
@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_the_product_mix_example():
    # The range is 17 to 25.5. At s the budget allows 6 - 2s, of which 2 + s go to the second product.
    assert runpy.run_path(ROOT / "examples" / "product_mix.py")["result"].satisfaction == pytest.approx(
        11 / 19.5
    )


@pytest.mark.parametrize("name", [*fuzzyplan.__all__, *mill.__all__])
def test_every_public_name_is_in_the_api_page(name):
    assert re.search(rf"`{name}[`(]", PAGES["api.md"])
