import json
import re
import sqlite3
import struct
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID, uuid4

import numpy as np
import pytest
from playwright.sync_api import expect

import detection
from detection.simulation import simulate
from tests.support import boards
from tests.support.servers import ask, device_socket
from tests.system.browser.steps import PATIENCE_MS, expect_result, log_in

STAND_INS = Path(__file__).with_name("stand_ins.js").read_text()
JOINED = """async (frames) => {
  const joiner = new (await import("/static/js/sensors/polar-frames.js")).FrameJoiner();
  return frames.flatMap((bytes) => joiner.add(new DataView(Uint8Array.from(bytes).buffer)));
}"""
# A notice that shows for a second can come and go between two looks.
NOTE_NOTICES = """window.notices = new Set();
new MutationObserver(() => notices.add(document.querySelector("[data-sensor-notice]")?.textContent))
  .observe(document, { childList: true, subtree: true })"""


@pytest.fixture
def exercise_frames(shared):
    log, at, frames = (shared / "samples/polar-frames/polar-frames-1.bin").read_bytes(), 24, []
    while at + 4 <= len(log):
        (length,) = struct.unpack_from("<I", log, at)
        frames.append(list(log[at + 4 : (at := at + 4 + length)]))
    return frames


@pytest.fixture
def resting_frames(shared):
    lines = (shared / "samples/polar-frames/polar-frames-2.txt").read_text().splitlines()
    return [
        [int(byte, 16) for byte in re.findall(r"'(\w\w)'", line)] for line in lines if line.startswith("DATA")
    ]


@pytest.fixture
def page(demo_site, new_page):
    page = new_page(demo_site)
    page.goto("/")
    return page


def samples_uv(frames):
    return [
        int.from_bytes(frame[at : at + 3], "little", signed=True)
        for frame in frames
        for at in range(10, len(frame) - 2, 3)
    ]


def press_start(page, site, plug_in, sensor, length="30 seconds"):
    page.add_init_script(f"{STAND_INS}; {plug_in}")
    log_in(page, *site.demo_login("patient")).goto("/record/")
    page.get_by_label(sensor).check()
    page.get_by_label(length).check()
    page.get_by_role("button", name="Start").click()
    page.wait_for_url("**/recordings/*/")
    return page.url.split("/")[-2]


def wait_until(page, condition):
    deadline_s = time.monotonic() + PATIENCE_MS / 1000
    while not page.evaluate(condition):
        assert time.monotonic() < deadline_s, condition
        page.wait_for_timeout(50)


class Network:
    """Stands between a page and the server. When it is down it closes nothing, like a real one."""

    def __init__(self, page):
        self.is_down = False
        page.route_web_socket("**/ws/**", self._relay)

    def _relay(self, socket):
        server = socket.connect_to_server()
        socket.on_message(lambda message: self.is_down or server.send(message))
        server.on_message(lambda message: self.is_down or socket.send(message))


def test_real_frames_decode_after_the_opening_swing(page, resting_frames):
    everything_uv, joined_uv = samples_uv(resting_frames), page.evaluate(JOINED, resting_frames)
    assert max(everything_uv) > 10_000
    assert joined_uv == everything_uv[-len(joined_uv) :]
    assert len(joined_uv) > 17 * 130
    assert max(map(abs, joined_uv)) < 3000  # the R waves reach 2.8 mV
    assert detection.analyze(detection.Ecg(np.array(joined_uv) / 1000, 130)).heart_rate_bpm == pytest.approx(
        60, abs=3
    )


def test_lost_frames_become_a_gap_and_a_repeated_one_is_dropped(page, exercise_frames):
    frames = exercise_frames[:60]
    joined_uv = page.evaluate(
        JOINED, [*frames[:40], *frames[43:50], frames[49], frames[50][:101], *frames[51:]]
    )
    expected_uv = [
        *samples_uv(frames[30:40]),
        *[None] * 219,
        *samples_uv(frames[43:50]),
        *[None] * 73,
        *samples_uv(frames[51:]),
    ]
    assert joined_uv[-len(expected_uv) :] == expected_uv


def test_the_browser_reads_lines_and_times_a_board_as_the_bridge_does(page):
    read_bytewise = """async (bytes) => {
      const reader = new (await import("/static/js/sensors/lines.js")).LineReader();
      return bytes.flatMap((byte) => reader.feed(Uint8Array.of(byte)));
    }"""
    timed = """async (arrivals) => {
      const clock = new (await import("/static/js/sensors/clock.js")).SampleClock();
      const values = JSON.parse(arrivals).flatMap(([nowS, block]) => clock.feed(block, nowS));
      return JSON.stringify([clock.rateHz, values.concat(clock.flush())]);
    }"""
    assert page.evaluate(read_bytewise, list(boards.PRINTED)) == boards.PRINTED_VALUES
    for arrivals, gap in boards.TIMINGS.values():
        boards.assert_well_timed(*json.loads(page.evaluate(timed, json.dumps(arrivals))), gap)


def test_a_strap_records_30_seconds_and_is_told_to_stop(page, demo_site, exercise_frames):
    press_start(page, demo_site, f"plugInStrap({exercise_frames}, 80)", "Polar H10")
    expect(page.get_by_role("heading", name=re.compile("(Normal|Other) rhythm"))).to_be_visible()
    expect(page.get_by_role("definition").filter(has_text="bpm")).to_contain_text(
        re.compile(r"\b(9\d|10\d)\b")
    )
    wait_until(page, "strap.written.length === 2")
    assert page.evaluate("strap.written") == [list(bytes.fromhex("02000001820001010e00")), [3, 0]]


def test_monitoring_loses_nothing_to_a_lost_network_or_a_reload(page, demo_site, exercise_frames):
    sockets, is_offline = [], []

    def relay(socket):
        if is_offline:
            socket.close()
        else:
            sockets.extend([socket, socket.connect_to_server()])

    page.route_web_socket("**/ws/**", relay)
    plug_in = f"plugInStrap({exercise_frames}, 30); strap.pauseAt = 90"
    recording_id = press_start(page, demo_site, plug_in, "Polar H10", "Monitor until I stop")
    wait_until(page, "strap.sent === 90")
    expect(page.locator("[data-clock]")).to_have_text(re.compile(r"0:[3-5]\d"))

    is_offline.append(True)
    for socket in sockets:
        socket.close()
    page.evaluate("strap.pauseAt = 150")
    expect(page.locator("[data-trouble]")).to_contain_text("cannot reach afweb")
    page.get_by_role("button", name="I feel a symptom").click()
    wait_until(page, "strap.sent === 150")
    is_offline.clear()
    expect(page.get_by_text("Symptom marked at")).to_be_visible()
    expect(page.locator("[data-clock]")).to_have_text(re.compile(r"1:[12]\d"))
    sent_uv = page.evaluate(JOINED, exercise_frames[:150])
    while len(demo_site.stored_uv(recording_id)) < len(sent_uv):
        page.wait_for_timeout(50)

    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    page.get_by_role("button", name="Stop and analyse").click()
    expect(page.get_by_text("Symptoms marked")).to_be_visible()
    assert demo_site.stored_uv(recording_id) == sent_uv


def test_a_long_silent_outage_withdraws_the_verdict_and_loses_nothing(page, demo_site, exercise_frames):
    network = Network(page)
    # It goes on in real time: 5 s of silence would withdraw the verdict, and 15 s would restart the strap.
    go_on = "goingOn = setInterval(() => (strap.pauseAt = Math.max(90, strap.sent + 1)), 560)"
    plug_in = f"plugInStrap({exercise_frames}, 30); strap.pauseAt = 90; {go_on}"
    first_id = press_start(page, demo_site, plug_in, "Polar H10", "Monitor until I stop")
    expect(page.locator("[data-verdict]")).to_contain_text("rhythm")
    network.is_down = True
    expect(page.locator("[data-verdict]")).to_have_text("No signal just now")
    expect(page.locator("[data-heart-rate]")).to_have_text("–")

    frame_count = page.evaluate("clearInterval(goingOn), (strap.pauseAt += 60)")
    frame_count = min(frame_count, len(exercise_frames))
    wait_until(page, f"strap.sent === {frame_count}")
    with closing(sqlite3.connect(demo_site.data_dir / "afweb.sqlite3")) as database, database:
        as_swept = "UPDATE recordings_recording SET state = 'pending', coded_interruption = ? WHERE id = ?"
        database.execute(as_swept, ['{"code": "abandoned"}', UUID(first_id).hex])
    network.is_down = False
    page.wait_for_url(lambda url: first_id not in url)
    expect(page.get_by_text("goes on as a new recording")).to_be_visible()
    page.get_by_role("button", name="Stop and analyse").click()
    expect(page.get_by_role("heading", name="How did you feel?")).to_be_visible()
    stored_uv = demo_site.stored_uv(first_id) + demo_site.stored_uv(page.url.split("/")[-2])
    assert stored_uv == page.evaluate(JOINED, exercise_frames[:frame_count])


def test_stop_works_while_the_strap_is_out_of_reach(page, demo_site, exercise_frames):
    plug_in = f"plugInStrap({exercise_frames[:60]}, 10)"
    press_start(page, demo_site, plug_in, "Polar H10", "Monitor until I stop")
    wait_until(page, "strap.sent === 60")
    page.evaluate("""async () => {
      const { gatt } = await navigator.bluetooth.requestDevice();
      await new Promise((isTrying) => {
        gatt.connect = () => new Promise(() => isTrying());
        strap.walkAway();
      });
    }""")
    page.get_by_role("button", name="Stop and analyse").click()
    expect(page.get_by_role("heading", name="How did you feel?")).to_be_visible(timeout=20_000)


def test_a_devices_backlog_is_not_shown_as_the_present(page, demo_site, demo_token):
    started_at = (datetime.now(UTC) - timedelta(hours=5)).isoformat()
    log_in(page, *demo_site.demo_login("patient")).goto("/record/")
    page.get_by_label("Patch").first.check()
    expect(page.get_by_label("30 seconds")).to_be_hidden()
    with device_socket(demo_site, demo_token) as socket:
        recording_id = str(uuid4())
        ask(socket, type="start", recording=recording_id, rate_hz=300, unit="mV", started_at=started_at)
        ask(socket, type="samples", at=0, values=simulate("normal", seed=1).samples_mv.tolist())
        page.goto(f"/recordings/{recording_id}/")
        expect(page.get_by_text("This is not live")).to_contain_text("5 hours ago")
        expect(page.get_by_text("The last 30 seconds")).to_be_hidden()
        page.get_by_role("button", name="I feel a symptom").click()
        expect(page.get_by_text("Symptom marked at 5:00:")).to_be_visible()
        ask(socket, type="stop")
    expect(page.get_by_text("no ECG at that moment")).to_be_visible()


def test_a_board_is_timed_and_its_lead_off_is_a_gap(page, demo_site, shared):
    rows = (shared / "samples/ad8232/ad8232-4.csv").read_text().splitlines()[1:]
    lines = [row.split(",")[1] for row in rows[10_000:40_000]]
    lines[4000:4750] = ["!"] * 750
    recording_id = press_start(page, demo_site, f"plugInBoard({lines}, 500); {NOTE_NOTICES}", "AD8232")
    wait_until(page, "[...notices].some((text) => text?.includes('No contact'))")
    expect(page.locator("[data-sensor-notice]")).to_be_hidden()
    expect(page.locator("[data-heart-rate]")).to_have_text(re.compile(r"^[67]\d$"))
    expect_result(page, "Normal rhythm", zone="Normal")
    expect(page.get_by_text("height not calibrated")).to_be_visible()
    wait_until(page, "!board.isOpen")
    stored = demo_site.stored_uv(recording_id)
    assert stored == [None if line == "!" else int(line) for line in lines[1 : len(stored) + 1]]


def test_a_board_that_is_too_slow_and_a_browser_without_bluetooth_are_explained(page, demo_site):
    page.add_init_script(
        f"{STAND_INS}; plugInBoard(Array(999).fill(512), 54); delete Navigator.prototype.bluetooth"
    )
    log_in(page, *demo_site.demo_login("patient")).goto("/record/")
    expect(page.get_by_label("Polar H10")).to_be_disabled()
    expect(page.get_by_text("use Chrome or Edge")).to_be_visible()
    page.get_by_label("AD8232").check()
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("alert")).to_contain_text("54 samples a second")
