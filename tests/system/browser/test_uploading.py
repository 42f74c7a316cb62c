import io
import os
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

import detection
from detection.simulation import simulate
from tests.support.uploads import column, exported
from tests.system.browser.steps import INK, expect_result, open_tab, register

AF = simulate("af", seed=2)


def choose(page, files):
    payloads = [{"name": name, "mimeType": "", "buffer": content} for name, content in files.items()]
    page.locator("[type=file]").set_input_files(payloads)
    page.get_by_role("button", name="Analyse", exact=True).click()


@pytest.fixture
def page(site, new_page, request):
    page = register(new_page(site, width=390), f"uploader-{request.node.name[-20:]}")
    open_tab(page, "Upload")
    return page


def test_a_file_with_no_rate_gets_a_question_with_a_preview(page):
    choose(page, {"ecg.txt": column(simulate("normal", heart_rate_bpm=70, rate_hz=130, seed=1))})
    expect(page.get_by_role("button", name="Use this rate")).to_be_disabled()
    page.get_by_label("Sampling rate").fill("300")
    expect(page.locator("[data-implied]")).to_contain_text("lasts 13 s")
    expect(page.locator("[data-implied]")).to_contain_text("check the rate", ignore_case=True)
    page.get_by_label("Sampling rate").fill("130")
    expect(page.locator("[data-implied]")).to_contain_text("lasts 30 s and its heart rate is 70 bpm")
    assert page.locator(".strip canvas").first.evaluate(INK) > 500
    page.get_by_role("button", name="Use this rate").click()
    expect_result(page, "Normal rhythm", zone="Normal")

    with page.expect_download() as download:
        page.get_by_role("link", name="EDF+").click()
    assert detection.read(download.value.path()).duration_s == pytest.approx(30)


def test_many_files_get_a_line_each_and_one_answer_can_serve_several(page):
    with zipfile.ZipFile(io.BytesIO(exported(simulate("other", duration_s=600, seed=1), "wfdb"))) as record:
        files = {name: record.read(name) for name in record.namelist()}
    files |= {"<b>af</b>.edf": exported(AF), "copy.edf": exported(AF), "photo.png": b"\x89PNG\r\n\x1a\n\0"}
    files |= {f"{seed}.txt": column(simulate("normal", rate_hz=130, seed=seed)) for seed in (1, 2)}
    choose(page, files)
    summary = page.locator("[data-summary]")
    expect(summary).to_have_text("2 added · 1 uploaded before · 1 not read · 2 waiting for your answer")
    expect(page.locator(".file")).to_have_count(6)
    expect(page.locator(".file", has_text="<b>af</b>.edf")).to_contain_text("Possible atrial fibrillation")
    expect(page.locator(".file", has_text=".hea")).to_contain_text("Other rhythm")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_label("Sampling rate").first.fill("130")
    page.get_by_label("other files without a rate").first.check()
    page.get_by_role("button", name="Use this rate").first.click()
    expect(summary).to_have_text("4 added · 1 uploaded before · 1 not read")


def test_another_lead_can_be_chosen(page):
    table = np.column_stack([np.arange(9000) / 300, AF.samples_mv, simulate("normal", seed=1).samples_mv])
    np.savetxt(content := io.BytesIO(), table, "%.6f", ",", header="time (s),II,I", comments="")
    choose(page, {"two.csv": content.getvalue()})
    expect(page.locator(".file .row")).to_contain_text(["Lead I"])
    page.get_by_label("Another lead").select_option("II")
    page.get_by_role("button", name="Analyse it too").click()
    expect(page.locator(".file .badge")).to_have_text(["Normal rhythm", "Possible atrial fibrillation"])


def test_a_large_file_resumes_after_a_lost_connection_and_a_reload(page, tmp_path):
    with zipfile.ZipFile(tmp_path / "padded.zip", "w") as archive:
        archive.writestr("apple_health_export/export.xml", b"<HealthData>" + b" " * 10 * 2**20)
        archive.writestr("ecg.edf", exported(AF))
    pieces = []

    def start():
        page.locator("[type=file]").set_input_files(tmp_path / "padded.zip")
        page.get_by_role("button", name="Analyse").click()

    page.route("**/0/4194304/", lambda route: route.abort())
    start()
    expect(page.get_by_text("Waiting for the connection")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    page.unroute("**/0/4194304/")
    page.on("request", lambda request: request.method == "PUT" and pieces.append(request.url.split("/")[-2]))
    start()
    expect_result(page, "Possible atrial fibrillation", zone="Possible AF")
    assert pieces == ["4194304", "8388608"]


def test_two_recordings_with_one_name_size_and_date_are_not_mixed_up(page, tmp_path):
    paths = [tmp_path / folder / "ecg.edf" for folder in ("monday", "tuesday")]
    for path, ecg in zip(paths, [AF, simulate("normal", seed=1)], strict=True):
        path.parent.mkdir()
        path.write_bytes(exported(ecg))
        os.utime(path, (1e9, 1e9))
    assert paths[0].stat().st_size == paths[1].stat().st_size
    page.locator("[type=file]").set_input_files(paths)
    page.get_by_role("button", name="Analyse", exact=True).click()
    expect(page.locator(".file .badge")).to_have_text(["Possible atrial fibrillation", "Normal rhythm"])
