import contextlib
import json
import logging
import ssl

import numpy as np
import pytest
import trustme

from mindreach.clock import VirtualClock
from mindreach.headsets.emotiv import Emotiv
from mindreach.headsets.headset import Cause
from mindreach.simulation.cortex_emulator import FLEX, HEADSET, CortexEmulator
from mindreach.store.settings_headsets import EmotivSettings
from support import poll

SECRET = "not-for-the-log"


@pytest.fixture
def cortex(tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    (tmp_path / "secret").write_text(SECRET + "\n")
    with contextlib.closing(
        CortexEmulator(lambda n: np.tile(np.arange(14.0)[:, None], n), tls, "id", SECRET)
    ) as emulator:
        yield emulator


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def headset(cortex, clock, tmp_path):
    def connect(ch_names=("O1", "AF3"), **changes):
        paths = {"secret_file": str(tmp_path / "secret"), "ca_file": str(tmp_path / "ca.pem")}
        settings = EmotivSettings(
            port=cortex.port, client_id="id", **{"host": "127.0.0.1"} | paths | changes
        )
        driver = Emotiv(settings, ch_names, 128, clock, tmp_path / "data")
        driver.retry_seconds = 0.01
        return stack.enter_context(contextlib.closing(driver))

    with contextlib.ExitStack() as stack:
        yield connect


def streams(driver, cortex):
    return poll(
        driver,
        lambda got: got.size and not driver.fault,
        lambda: cortex.subscribed and "subscribe" in cortex.methods and cortex.send_samples(1),
    )


def says(driver, words):
    poll(driver, lambda _: driver.fault and words in driver.fault.message)


def test_approval_then_samples_by_name_then_a_closed_session(headset, cortex, caplog):
    caplog.set_level(logging.DEBUG)
    cortex.approved, driver = False, headset()
    says(driver, "Approve Mindreach")
    cortex.approved = True
    assert streams(driver, cortex)[:, -1].tolist() == [4206, 4200]
    assert (len(cortex.open_sessions), cortex.quota + cortex.debited) == (1, 9)
    driver.close()
    assert not cortex.open_sessions
    assert SECRET not in caplog.text


def test_lost_and_made_up_samples_are_gaps_and_garbage_is_ignored(headset, cortex):
    driver = headset()
    streams(driver, cortex)
    cortex.send("not json")
    cortex.send_samples(1, dropped=5)
    cortex.send_samples(2, interpolated=True)
    poll(driver, lambda _: driver.lost_samples == 7)
    assert driver.fault is None


def test_contact_and_battery(headset, cortex):
    driver = headset()
    streams(driver, cortex)
    cortex.send_status(battery=12, contact={"O1": 0, "T7": 0})
    poll(driver, lambda _: driver.battery == 12)
    assert driver.poor_contact == ("O1",)


def test_silence_is_noticed_within_a_second(headset, cortex, clock):
    driver = headset()
    streams(driver, cortex)
    cortex.send_status(50, {})
    poll(driver, lambda _: driver.battery)
    driver.read()
    clock.sleep(1)
    driver.read()
    assert driver.fault
    says(driver, "no EEG")


def test_it_comes_back_after_the_headset_and_after_launcher(headset, cortex):
    driver = headset()
    streams(driver, cortex)
    cortex.switch_headset_off()
    says(driver, "Switch it on")
    cortex.headsets = {HEADSET: "discovered"}
    streams(driver, cortex)
    cortex.close()
    says(driver, "Launcher")
    cortex.start()
    streams(driver, cortex)
    assert len(cortex.open_sessions) == 1


def test_the_token_is_renewed_and_an_expired_one_still_closes_the_session(headset, cortex, clock):
    driver = headset()
    streams(driver, cortex)
    clock.sleep(25 * 3600)
    poll(driver, lambda _: "generateNewToken" in cortex.methods)
    cortex.online = False
    cortex.expire_tokens()
    driver.close()
    assert not cortex.open_sessions


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"licensed": False}, "licence matter"),
        ({"quota": 0}, "no sessions left"),
        ({"sfreq": 256}, "headset.sfreq = 256"),
        ({"headsets": {"A": "connected", "B": "discovered"}}, "several headsets"),
        ({"sensors": ["AF3", "Pz"]}, "has no O1"),
    ],
)
def test_refusals_are_plain_and_leave_no_session(headset, cortex, change, words):
    vars(cortex).update(change)
    says(headset(), words)
    assert not cortex.open_sessions


def test_a_wrong_secret_is_not_repeated(headset, tmp_path):
    (tmp_path / "secret").write_text("mistyped")
    driver = headset()
    says(driver, "client id or secret")
    assert "mistyped" not in driver.fault.message


def test_nothing_is_sent_to_a_server_that_is_not_trusted(headset, cortex, tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    says(headset(ca_file=str(tmp_path / "other.pem")), "not trusted")
    says(headset(certificate_name="another.name"), "not trusted")
    assert not cortex.methods


def test_retries_do_not_use_up_the_licence(headset, cortex):
    cortex.licensed, driver = False, headset()
    driver.refused_retry_seconds = 0.01
    poll(driver, lambda _: cortex.methods.count("requestAccess") > 4)
    assert cortex.quota + cortex.debited == 9
    assert "licence matter" in driver.fault.message


def test_another_headset_never_takes_over(headset, cortex):
    driver = headset()
    streams(driver, cortex)
    cortex.switch_headset_off()
    cortex.headsets, cortex.methods = {"EPOCX-OTHER": "connected"}, []
    poll(driver, lambda _: cortex.methods.count("queryHeadsets") > 3)
    assert not cortex.open_sessions


def test_a_session_that_ends_without_a_word_is_made_anew(headset, cortex, clock):
    driver = headset()
    streams(driver, cortex)
    cortex.open_sessions.clear()
    poll(driver, lambda _: cortex.open_sessions, lambda: clock.sleep(0.1))
    assert len(cortex.open_sessions) == 1


def drops_out(driver, cortex):
    cortex.switch_headset_off()
    says(driver, "Switch it on")
    cortex.headsets = {HEADSET: "discovered"}


def test_offline_it_comes_back_after_a_drop_out_and_days_later(headset, cortex, clock):
    driver = headset()
    streams(driver, cortex)
    cortex.online = False
    drops_out(driver, cortex)
    streams(driver, cortex)
    cortex.close()
    says(driver, "Launcher")
    cortex.expire_tokens()
    clock.sleep(72 * 3600)
    cortex.start()
    streams(driver, cortex)


def test_offline_it_comes_back_after_each_restart(headset, cortex, tmp_path):
    for _ in range(3):
        driver = headset()
        streams(driver, cortex)
        driver.close()
        cortex.online = False
        cortex.expire_tokens()
    (kept,) = (tmp_path / "data").iterdir()
    assert (kept.name, kept.stat().st_mode & 0o777) == ("emotiv-token.json", 0o600)
    assert json.loads(kept.read_text())["format"] == 1
    assert SECRET not in kept.read_text()


@pytest.mark.parametrize("change", ["licence", "format", "damage", "logout"])
def test_a_kept_token_that_will_not_do_needs_the_internet(headset, cortex, tmp_path, change):
    first = headset()
    streams(first, cortex)
    first.close()
    kept = tmp_path / "data" / "emotiv-token.json"
    if change == "format":
        kept.write_text(kept.read_text().replace('"format": 1', '"format": 2'))
    elif change == "damage":
        kept.write_text("[")
    elif change == "logout":
        cortex.tokens.clear()
    cortex.online = False
    driver = headset(licence="another" if change == "licence" else None)
    says(driver, "needs the internet")
    cortex.online = True
    streams(driver, cortex)


def test_a_card_that_refuses_the_token_does_not_stop_the_eeg(headset, cortex, tmp_path):
    (tmp_path / "data").write_text("not a folder")
    driver = headset()
    streams(driver, cortex)
    cortex.online = False
    drops_out(driver, cortex)
    streams(driver, cortex)


def test_a_renewal_that_fails_does_not_stop_the_eeg(headset, cortex, clock):
    driver = headset()
    streams(driver, cortex)
    session = set(cortex.open_sessions)
    driver._renew_at = clock.now()
    cortex.tokens.clear()
    poll(driver, lambda _: "generateNewToken" in cortex.methods)
    cortex.send_status(33, {})
    poll(driver, lambda _: driver.battery == 33 or cortex.open_sessions != session)
    assert cortex.open_sessions == session


def test_sessions_that_run_out_offline_are_drawn_as_soon_as_it_is_online(headset, cortex):
    driver = headset(sessions_drawn=1)
    streams(driver, cortex)
    cortex.online = False
    drops_out(driver, cortex)
    says(driver, "needs the internet")
    cortex.online = True
    streams(driver, cortex)


def test_drawn_sessions_are_not_used_up_by_retries_either(headset, cortex):
    driver = headset()
    driver.refused_retry_seconds = 0.01
    streams(driver, cortex)
    cortex.licensed = False
    drops_out(driver, cortex)
    poll(driver, lambda _: cortex.methods.count("requestAccess") > 5)
    assert cortex.debited == 8


def test_nothing_more_is_drawn_while_cortex_still_gives_no_session(headset, cortex):
    cortex.quota, cortex.licence_error, driver = 100, -32019, headset()
    driver.refused_retry_seconds = 0.01
    poll(driver, lambda _: cortex.methods.count("requestAccess") > 4)
    assert cortex.quota == 90


def test_a_headset_lost_just_as_sessions_are_drawn_costs_no_hour(headset, cortex, monkeypatch):
    authorize = cortex._authorize

    def lose_it(debit):
        if debit:
            cortex.headsets = {HEADSET: "discovered"}
        return authorize(debit)

    monkeypatch.setattr(cortex, "_authorize", lose_it)
    streams(headset(), cortex)


@pytest.mark.parametrize("losses", [2, 3])
def test_a_headset_lost_before_its_first_sample_gets_three_sessions(headset, cortex, losses):
    driver = headset()
    driver.refused_retry_seconds = 0.01
    for spent in range(1, losses + 1):
        poll(driver, lambda _, n=spent: cortex.subscribed and cortex.debited == 10 - n)
        cortex.switch_headset_off()
        poll(driver, lambda _: not cortex.open_sessions)
        cortex.headsets = {HEADSET: "discovered"}
    if losses == 2:
        streams(driver, cortex)
    else:
        asked = len(cortex.methods)
        poll(driver, lambda _: cortex.methods[asked:].count("requestAccess") > 3)
    assert cortex.debited == 7


def test_a_token_in_format_1_is_read(headset, cortex, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "emotiv-token.json").write_text(
        '{"format": 1, "token": "kept", "issued_to": '
        '"249c5e849c70ec3eb476807159f158f7678422e3b4ee242208c1df29968bc146"}'
    )
    cortex.online, cortex.tokens, cortex.debited = False, {"kept"}, 1
    streams(headset(), cortex)


def test_a_licence_that_gives_one_session_at_a_time(headset, cortex):
    cortex.max_debit = 1
    streams(headset(), cortex)


def test_the_offline_limit_is_lifted_when_it_is_online(headset, cortex):
    driver = headset()
    driver.refused_retry_seconds = 0.01
    streams(driver, cortex)
    cortex.online, cortex.past_hard_limit = False, True
    drops_out(driver, cortex)
    says(driver, "offline for too long")
    cortex.online = True
    streams(driver, cortex)


def test_an_expired_licence_is_named_and_not_tried_again_at_once(headset, cortex):
    cortex.licence_error, driver = -32024, headset()
    poll(driver, lambda _: "createSession" in cortex.methods)
    reads = iter(range(60, -1, -1))
    poll(driver, lambda _: not next(reads))
    assert cortex.methods.count("createSession") == 1
    assert (driver.fault.cause, "expired" in driver.fault.message) == (Cause.REFUSED, True)


@pytest.mark.parametrize(("code", "key"), [(0, "sessionId"), (1, "sessionId"), (103, "headsetId")])
def test_only_a_warning_about_our_own_ends_the_session(headset, cortex, code, key):
    driver = headset()
    streams(driver, cortex)
    (session,) = cortex.open_sessions
    cortex.warn(code, **{key: "someone else's"})
    cortex.send_status(33, {})
    poll(driver, lambda _: driver.battery == 33 or driver.fault)
    assert (driver.fault, cortex.open_sessions) == (None, {session})
    cortex.warn(code, **{key: session if key == "sessionId" else HEADSET})
    poll(driver, lambda _: session not in cortex.open_sessions)


@pytest.mark.parametrize("status", ["discovered", "connected"])
def test_a_flex_is_told_where_its_wires_are_today(headset, cortex, status):
    cortex.headsets, cortex.sensors = {FLEX: status}, ["Oz", "AFz", "C3"]
    wires = {"CMS": "TP9", "DRL": "TP10", "LA": "c3", "LB": "AFz", "RA": "Oz"}
    driver = headset(["Oz", "C3", "AFz"], flex_mappings=wires)
    assert streams(driver, cortex)[:, -1].tolist() == [4202, 4200, 4201]


def test_a_flex_without_mappings_says_what_to_set(headset, cortex):
    cortex.headsets = {FLEX: "discovered"}
    says(headset(), "emotiv.flex_mappings")


def test_another_computer_that_does_not_answer_is_explained(headset, monkeypatch):
    def refused(*_, **__):
        raise ConnectionRefusedError

    monkeypatch.setattr("websockets.sync.client.connect", refused)
    says(headset(host="other-pi"), "cortexaccess")


def test_a_message_past_a_limit_is_dropped_or_ends_the_connection(headset, cortex):
    driver = headset()
    streams(driver, cortex)
    n_sessions = cortex.methods.count("createSession")
    cortex.send("[" * 100_000)
    cortex.send_status(battery=40, contact={})
    poll(driver, lambda _: driver.battery == 40)
    assert cortex.methods.count("createSession") == n_sessions
    cortex.send(" " * 200_000)
    says(driver, "stopped answering")
