import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, command
from hypothesis import HealthCheck, settings

import gcxgc
from gcxgc.simulation.demo import demo_pair

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CLIC_EXAMPLES", "150")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


_SLOW_FIXTURES = {"data", "browser", "seeds"}


def pytest_collection_modifyitems(items):
    """Tests on the real measurements, in a browser, and on a whole study are slow, like those that are marked so."""
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    """No test sees the user's libraries, or writes into the checkout."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLIC_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("CLIC_PATH", raising=False)
    monkeypatch.delenv("CLIC_CACHE_GB", raising=False)


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real measurements are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def simulated():
    return demo_pair()


@pytest.fixture(scope="session")
def _demo(tmp_path_factory, simulated):
    folder = tmp_path_factory.mktemp("demo") / "demo"
    assert command("demo", folder).status == 0
    truths = [truth[:6].add_prefix(f"{name}_") for name, (_, truth) in simulated.items()]
    gcxgc.save(pd.concat(truths, axis=1).filter(like="_rt"), folder / "anchors.csv")
    return folder


@pytest.fixture
def demo(_demo):
    """The current folder, holding what `clic demo` leaves and a table of anchors."""
    shutil.copytree(_demo, ".", dirs_exist_ok=True)
    return Path.cwd()
