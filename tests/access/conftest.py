import pytest

from access.users import User


@pytest.fixture
def user(bedside):
    def make(by, n_switches=2, profile=None, settings=None, options=(), **given):
        return User(bedside, by, n_switches, profile, settings, given, **dict(options))

    return make
