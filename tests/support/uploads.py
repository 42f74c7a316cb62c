"""What the Upload page's scripts do, for Django's test client."""

import io
import zipfile
from datetime import UTC, datetime

from detection.exports import EXPORTS
from detection.trace import Trace
from tests.support.people import browser_of
from tests.support.servers import eventually

RECORDED_AT = datetime(2024, 3, 9, 8, 30, tzinfo=UTC)


def column(ecg):
    return "\n".join(f"{value:.3f}" for value in ecg.samples_mv).encode()


def exported(ecg, kind="edf", started_at=RECORDED_AT):
    return b"".join(EXPORTS[kind].write(Trace.of(ecg), started_at))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


class Uploader:
    def __init__(self, user, files, patient_id=""):
        self.client, self.files, self.patient_id = browser_of(user), files, patient_id

    def begin(self):
        sizes = [len(content) for content in self.files.values()]
        offers = {"name": list(self.files), "size_bytes": sizes, "modified_ms": [0] * len(sizes)}
        begun = self.client.post("/upload/begin/", offers | {"patient": self.patient_id}).json()
        self.url = f"/upload/{begun.get('id')}/"
        return begun

    def put(self, at, piece, part=0):
        return self.client.put(f"{self.url}{part}/{at}/", piece)

    def send(self):
        begun = self.begin()
        for part, content in enumerate(self.files.values()):
            for at in range(begun["received_bytes"][part], len(content), begun["piece_bytes"]):
                self.put(at, content[at : at + begun["piece_bytes"]], part)
        return self

    def read(self, **answers):
        assert self.client.post(f"{self.url}read/", answers).status_code == 200
        return self.settled()

    def settled(self):
        eventually(lambda: self.client.get(self.url).json()["stage"] != "reading")
        return self.client.get(self.url).json()


def upload(user, content, name="ecg", **answers):
    """The outcomes of one file."""
    return Uploader(user, {name: content}).send().read(**answers)["outcomes"]
