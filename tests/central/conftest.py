import pytest

from tests.support.central import firm


@pytest.fixture
def desk(postgres):
    with firm(postgres) as made:
        yield made


@pytest.fixture
def anna(desk):
    return desk.workstation("ANNA")
