import pytest

from tests.hosts.gimp.remote import reference


@pytest.fixture(scope="session")
def engine(editors):
    with reference(editors, "pictures.py") as engine:
        yield engine
