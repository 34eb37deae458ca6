import pytest

from mpchoice.assortment.formulations.incumbent import Incumbent


@pytest.fixture
def no_heuristics(monkeypatch):
    """The tree must then find the optimum itself, so a node that is wrongly closed shows."""
    monkeypatch.setattr(Incumbent, "round", lambda *_: None)
    monkeypatch.setattr(Incumbent, "climb", lambda *_: None)
