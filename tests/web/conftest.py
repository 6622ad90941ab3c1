import pytest
from served import command_running


@pytest.fixture(scope="module")
def site():
    with command_running() as running:
        yield running
