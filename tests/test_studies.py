import pytest

from tests.benchmarks import thesis_studies


@pytest.mark.thorough
def test_the_quick_studies_fill_every_table(capsys):
    thesis_studies.main(["--quick"])
    tables = capsys.readouterr().out.split("## ")[1:]
    assert len(tables) == 7
    assert "510,431" in tables[1]  # the best known cost, from a separate model
    assert not any("no plan" in table for table in tables)
