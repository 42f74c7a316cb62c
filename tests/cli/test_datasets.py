import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from afweb.cli import main
from detection.training.databases.catalogue import DATABASES
from detection.training.databases.download import download
from detection.training.databases.records import cinc2017_labels, record_names

SIGNAL = bytes(range(256)) * 4
NOISE = {"bw.hea": b"header", "bw.dat": SIGNAL}


class Mirror(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.requests = {}, []
        self.honours_ranges, self.most_bytes = True, None

    def publish(self, page, files, unlisted=()):
        listed = {path: content for path, content in files.items() if path not in unlisted}
        sums = "".join(f"{hashlib.sha256(content).hexdigest()} {path}\n" for path, content in listed.items())
        for path, content in (files | {"SHA256SUMS.txt": sums.encode()}).items():
            self.files[f"/{page}/1.0.0/{path}"] = content

    def starts_of(self, name):
        return [start for path, start in self.requests if path.endswith(name)]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if mirror.honours_ranges else 0
        mirror.requests.append((self.path, start))
        content = mirror.files.get(self.path)
        if content is None or (start and start >= len(content)):
            self.send_error(404 if content is None else 416)
            return
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        self.wfile.write(content[start:][: mirror.most_bytes])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror() as server:
        threading.Thread(target=server.serve_forever, args=[0.002], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def get(mirror, data):
    return lambda *names: main(["datasets", str(data), *names, "--mirror", mirror.url])


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def challenge(*extra_members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in ["training2017/A00001.hea", "training2017/A00001.mat", *extra_members]:
            archive.writestr(member, b"content")
        archive.writestr("training2017/REFERENCE.csv", "A00001,N\n")
    return {"training2017.zip": packed.getvalue(), "REFERENCE-v3.csv": b"A00001,A\n", "LICENSE.txt": b"terms"}


def error_line(capsys):
    [line] = capsys.readouterr().err.splitlines()
    return line


def test_without_a_folder_the_databases_are_listed(mirror, capsys):
    assert main(["datasets", "--mirror", mirror.url]) == 0
    listing = capsys.readouterr().out
    assert listing.count("ODC-By") + listing.count("CC BY") == 11
    assert "AliveCor" in listing
    assert not mirror.requests


def test_all_are_laid_out_flat_with_only_the_files_that_are_read(mirror, data, get):
    layouts = {
        "mitdb": ("100.hea 100.dat 100.atr", "100.xws 102-0.atr x_mitdb/x_108.hea"),
        "cpsc2021": ("Training_set_I/data_0_1.hea Training_set_II/data_54_1.hea", "Training_set_I/RECORDS"),
        "afdb": ("04015.hea 04015.atr 04015.qrs", "04015.dat 04015.hea- old/04015.atr"),
        "ltafdb": ("00.hea 00.atr", "00.dat 00.qrs"),
        "nsrdb": ("16265.hea 16265.atr", "16265.dat"),
        "nstdb": ("em.hea em.dat", "118e00.hea"),
        "afpdb": ("p01.hea p01.dat p01.qrs", "p01c.hea t01.hea"),
        "svdb": ("800.hea 800.dat 800.atr", "800.xws"),
        "vfdb": ("418.hea 418.dat 418.atr", "418.hea-"),
        "cinc2015": (
            "training/a103l.hea training/a103l.mat training/ALARMS",
            "training/RECORDS training.zip",
        ),
    }
    mirror.publish("challenge-2017", challenge())
    for name, (wanted, others) in layouts.items():
        mirror.publish(
            name.replace("cinc", "challenge-"), dict.fromkeys(f"{wanted} {others}".split(), b"content")
        )
    assert get() == 0
    for name, (wanted, _) in layouts.items():
        assert names_in(data / name) == {"RECORDS", *(path.split("/")[-1] for path in wanted.split())}
    assert record_names(data / "cpsc2021") == ["data_0_1", "data_54_1"]
    assert record_names(data / "cinc2017") == ["A00001"]
    assert (data / "cinc2017" / "A00001.mat").read_bytes() == b"content"
    assert cinc2017_labels(data / "cinc2017") == {"A00001": "af"}


def test_a_broken_download_goes_on_where_it_stopped(mirror, data, get, capsys):
    mirror.publish("nstdb", NOISE)
    mirror.most_bytes = 300
    assert get("nstdb") == 1
    assert "cut short" in error_line(capsys)
    assert names_in(data / "nstdb") == {"bw.dat.part"}
    assert get("nstdb") == 0
    assert mirror.starts_of("bw.dat") == [0, 300, 600, 900]
    assert (data / "nstdb" / "bw.dat").read_bytes() == SIGNAL


@pytest.mark.parametrize("honours_ranges", [True, False])
@pytest.mark.parametrize("left", [SIGNAL[:9], SIGNAL, b"wrong", SIGNAL * 2], ids=len)
def test_whatever_was_left_behind_the_file_ends_up_right(left, honours_ranges, mirror, data, get):
    mirror.publish("nstdb", NOISE)
    mirror.honours_ranges = honours_ranges
    (data / "nstdb").mkdir(parents=True)
    (data / "nstdb" / "bw.dat.part").write_bytes(left)
    assert get("nstdb") == 0
    assert (data / "nstdb" / "bw.dat").read_bytes() == SIGNAL


def test_a_second_run_fetches_only_what_is_damaged(mirror, data, get):
    mirror.publish("nstdb", NOISE)
    get("nstdb")
    (data / "nstdb" / "bw.hea").write_text("edited")
    assert get("nstdb") == 0
    assert (mirror.starts_of("bw.dat"), mirror.starts_of("bw.hea")) == ([0], [0, 0])


def test_a_file_with_the_wrong_sum_is_not_kept(mirror, data, get, capsys):
    mirror.publish("nstdb", NOISE)
    mirror.files["/nstdb/1.0.0/bw.dat"] = b"altered"
    assert get("nstdb") == 1
    assert "bw.dat does not match" in error_line(capsys)
    assert not names_in(data / "nstdb")


def test_a_file_with_no_published_sum_is_named(mirror, get, capsys):
    mirror.publish("challenge-2017", challenge(), unlisted=["REFERENCE-v3.csv"])
    assert get("cinc2017") == 0
    assert error_line(capsys).endswith("omits: REFERENCE-v3.csv.")


def test_nothing_is_written_outside_the_folder(mirror, data, get, tmp_path):
    mirror.publish("nstdb", NOISE | {"../../em.hea": b"stray", f"{tmp_path}/ma.hea": b"stray"})
    mirror.publish("challenge-2017", challenge("../../A00002.hea"))
    (kept := tmp_path / "kept").write_text("mine")
    (data / "nstdb").mkdir(parents=True)
    for name in ["bw.hea", "bw.dat.part", "RECORDS"]:
        (data / "nstdb" / name).symlink_to(kept)
    (data / "mitdb").symlink_to(tmp_path)
    mirror.publish("mitdb", {"100.hea": b"header"})
    assert (get("nstdb", "cinc2017"), get("mitdb")) == (0, 1)
    assert (names_in(tmp_path), kept.read_text()) == ({"data", "kept"}, "mine")


def test_progress_counts_files_and_the_bytes_of_each(mirror, data):
    mirror.publish("nstdb", NOISE)
    mirror.most_bytes, shares = 512, []
    download(DATABASES["nstdb"], data, mirror.url, lambda path, share: shares.append(share))
    assert shares == [0, 0.25, 0.5, 0.5, 1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("mitdb", "404"), ("afdb", "lists none"), ("cinc2017", "damaged"), ("ptb", "Choose from")],
)
def test_errors_are_one_line(name, cause, mirror, get, capsys):
    mirror.files["/afdb/1.0.0/SHA256SUMS.txt"] = b"<html>Sign in</html>"
    mirror.publish("challenge-2017", challenge() | {"training2017.zip": b"no zip"})
    assert get(name) == 1
    assert cause in error_line(capsys)


def test_a_name_is_not_taken_for_the_folder(mirror, capsys):
    assert main(["datasets", "mitdb", "--mirror", mirror.url]) == 1
    assert "folder first" in error_line(capsys)
