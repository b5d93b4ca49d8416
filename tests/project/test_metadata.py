import alphacut as ac
from helpers import ROOT


def test_the_citation_names_this_version():
    assert f"version: {ac.__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
