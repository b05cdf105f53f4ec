from types import SimpleNamespace

import keyring
import pytest

from crossticket.files.config.profiles import demo_profile
from crossticket.files.config.secrets import store_secret
from crossticket.model.problems import Refusal


def backend(priority, kept, **more):
    return SimpleNamespace(priority=priority, set_password=lambda *given: kept.append(priority), **more)


@pytest.mark.parametrize("strong", [False, True])
def test_only_a_strong_back_end_gets_the_secret_however_they_are_nested(monkeypatch, strong):
    kept = []
    weak = backend(10, kept, backends=[backend(0.5, kept), backend(0.6, kept)])
    members = [weak, backend(9, kept, _keyring=weak), *[backend(5, kept)] * strong]
    monkeypatch.setattr(keyring, "get_keyring", lambda: backend(10, kept, backends=members))
    if strong:
        store_secret(demo_profile(), "hunter2")
    else:
        with pytest.raises(Refusal, match="no system keyring"):
            store_secret(demo_profile(), "hunter2")
    assert kept == [5] * strong
