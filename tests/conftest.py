from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference values beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs ../shared, whose third-party data cannot be shipped")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGSIM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
