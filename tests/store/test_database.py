import pytest

from mindreach.store.history import History
from mindreach.store.messages import MessageLog


@pytest.mark.parametrize(
    ("kind", "read"), [(MessageLog, MessageLog.everything), (History, History.sessions)]
)
def test_an_onlooker_finds_nothing_in_a_file_that_is_being_made(tmp_path, kind, read):
    store = kind(tmp_path, onlooker=True)
    store.path.touch()
    assert not read(store)
    assert store.path.stat().st_size == 0
