import html
import json
import re
from datetime import datetime, timedelta

import pytest

from mindreach.store.device import DeviceStore
from mindreach.store.history import History, RehabSession, Trial
from mindreach.store.messages import Effort, Kind, Message, MessageLog
from mindreach.store.protocol import Protocol
from mindreach_tools.report import communication_sentences as tell
from mindreach_tools.report.communication import Communication

NEVER_SET = "1970-01-01T00:03:00+00:00"
SECRET = "<script>alert(1)</script> {{ 7*7 }} my secret"


def at(day=0, hour=9):
    return (datetime(2030, 3, 4, hour) + timedelta(day)).isoformat() + "+10:00"


def typed(rate, day=0, given="p300", kind=Kind.TYPED, n_characters=20):
    effort = Effort(60 * n_characters / rate, 25, 5)
    return Message(at(day), kind, SECRET, False, given, n_characters, effort)


@pytest.fixture
def folder(tmp_path):
    return DeviceStore(tmp_path / "data" / "mindreach").patient().folder


@pytest.fixture
def report(command, folder, tmp_path):
    """Keeps some messages, and gives the page and the JSON."""

    def write(messages, *flags):
        for message in messages:
            MessageLog(folder).add(message)
        status, out, _ = command("report", "--out", tmp_path / "r.html", "--json", *flags)
        assert status == 0
        return re.sub('data:image[^"]+', "", (tmp_path / "r.html").read_text()), json.loads(out)

    return write


def exercise(folder):
    history = History(folder)
    number = history.begin(RehabSession("2030-01-01 10:00", Protocol().model_dump()))
    for count, cue in enumerate(["left", "right"] * 10):
        history.add(number, Trial(5.0 * count, cue, cue))


def test_rate_corrections_and_use_with_no_rehab_session(report):
    page, facts = report(
        [
            typed(10, n_characters=30),
            typed(2, day=1, n_characters=10),
            typed(50, day=1, given="touch", kind=Kind.PRACTICE),
            Message(at(1), Kind.TYPED, "begun before a restart", False, "p300", 900),
            Message(at(1, 23), Kind.PHRASE, "I am in pain", True, "p300", 12),
            Message(at(1, 23), Kind.CALL, "Help, please", True, "p300", 12),
            Message(NEVER_SET, Kind.ANSWER, "", False, "touch", 3),
        ]
    )
    talk = facts["communication"]
    assert (facts["sessions"], talk["messages"], talk["calls"], talk["urgent"]) == ([], 5, 1, 1)
    assert (talk["typing"]["characters_per_minute"], talk["typing"]["correction_share"]) == (5, 0.2)
    assert talk["by_input"]["touch"]["practice"]["characters_per_minute"] == 50
    assert talk["by_input"]["touch"]["typing"]["characters_per_minute"] is None
    days = {day: each["messages"] for day, each in talk["by_day"].items()}
    assert days == {"2030-03-04": 1, "2030-03-05": 3}
    assert (talk["by_hour"][23], talk["by_hour"][0]["messages"]) == ({"messages": 1, "calls": 1}, 0)
    assert (talk["untimed"], talk["undated"]) == (1, 1)
    summary = html.unescape(page[page.index("<h2>Summary") : page.index("</section>")])
    for words in ("5 messages (1 urgent)", "5.0 characters a minute", "only 2 messages", "No sess"):
        assert words in summary
    assert "1970" not in page
    assert "clock was not set for 1 entry" in page


def test_the_words_are_in_the_page_only_when_asked_for_and_stay_text(report):
    page, facts = report([typed(5)])
    assert "secret" not in page + json.dumps(facts)
    page, facts = report([], "--with-text")
    assert SECRET in html.unescape(page)
    assert "<script" not in page
    assert "secret" not in json.dumps(facts)


def test_erasing_the_words_changes_no_figure(report, folder):
    _, before = report([typed(5)])
    MessageLog(folder).erase_all()
    assert report([])[1] == before


@pytest.mark.parametrize(
    "messages",
    [
        [Message(NEVER_SET, Kind.TYPED, "a", effort=Effort(9.0))],
        [Message("", Kind.CALL, "")],
        [typed(5, kind=Kind.PRACTICE)],
        [typed(5), typed(5, day=30, given="<new>")],
        [typed(5), typed(5, day=30_000)],
    ],
)
def test_a_thin_or_odd_history_still_gives_a_page(report, messages):
    page, _ = report(messages)
    assert "Typing rate and corrections" in page
    assert not re.search(r"\b(None|nan)\b|<new>", page)


def test_rehab_with_no_messages(report, folder):
    exercise(folder)
    page, facts = report([])
    assert "No message has been recorded" in page
    assert "20 of 20 trials were read as cued (100%), which is above chance" in page
    assert (facts["communication"]["messages"], len(facts["sessions"])) == (0, 1)


def test_a_damaged_message_history_is_told_and_does_not_cost_the_rehab_report(report, folder):
    exercise(folder)
    MessageLog(folder).path.write_bytes(b"damaged" * 99)
    page, facts = report([])
    assert "cannot be used" in page
    assert (facts["communication"], len(facts["sessions"])) == (None, 1)


def test_what_cannot_be_reported_gets_one_message(command, refused, folder, tmp_path):
    out = ("--out", tmp_path / "r.html")
    MessageLog(folder).add(typed(5))
    assert "Leave out --session" in refused("report", "--session", 1, *out)
    assert "Leave out --with-text" in refused("report", "a.edf", "--with-text", *out)
    assert 'Did you mean "default"?' in refused("report", "--patient", "defalt", *out)
    assert command("report", "--patient", "Default", *out)[0] == 0


def test_a_trend_takes_days_and_one_input():
    falling = [typed(10 - day, day) for day in range(6)]
    assert "has fallen: 9.5 characters a minute" in tell.summary(Communication(falling))
    assert "has risen" in tell.trend(Communication([typed(1 + day, day) for day in range(6)]))
    assert "needs typing on 6" in tell.trend(Communication(falling[:5] * 20))
    for rates in ([5, 6, 4, 6, 4, 5], [5] * 6):
        uneven = [typed(rate, day) for day, rate in enumerate(rates)]
        assert "no clear rise" in tell.trend(Communication(uneven))
    changed = [typed(20, day, "touch") for day in range(6)] + [typed(5, 6 + d) for d in range(6)]
    summary = tell.summary(Communication(changed))
    assert "fallen" not in summary
    assert "(P300), the input last typed with, averaged 5.0" in summary
