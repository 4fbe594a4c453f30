import errno
from types import SimpleNamespace

import pytest
from decisions import ROOT

from rulecast import Rules
from rulecast._store import file

STORE = ROOT / "test/fixtures/format-1/store"


@pytest.fixture
def refuse(monkeypatch):
    """Makes the store's next `times` opens fail with `code`, as on `platform`. Gives the waits that follow."""

    def arrange(platform, code, times):
        left, waits = iter(range(times)), []

        def refusing(path, mode):
            if next(left, None) is not None:
                raise OSError(code, "refused")
            return open(path, mode)

        monkeypatch.setattr(file, "open", refusing, raising=False)
        monkeypatch.setattr(file, "sys", SimpleNamespace(platform=platform))
        monkeypatch.setattr(file, "time", SimpleNamespace(sleep=waits.append))
        return waits

    return arrange


@pytest.mark.parametrize(("platform", "code"), [("win32", errno.EACCES), ("linux", errno.EBUSY)])
def test_waits_for_a_ref_that_is_being_replaced(refuse, platform, code):
    waits = refuse(platform, code, 5)
    assert Rules.load(STORE, "prod").digest.startswith("sha256:")
    assert len(waits) == 5


@pytest.mark.parametrize(("platform", "times"), [("win32", 1000), ("linux", 1)])
def test_a_real_denial_is_still_one(refuse, refusal, platform, times):
    refuse(platform, errno.EACCES, times)
    refusal("STORE_DENIED", Rules.load, STORE, "prod")
