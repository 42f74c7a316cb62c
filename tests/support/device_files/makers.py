import io
import json
import struct
import zipfile

import numpy as np

from tests.support.device_files import NAME


def apple_csv(samples_uv, verdict="Sinus Rhythm", rate="512.5 hertz", number="{:.3f}".format):
    header = [
        f"Name,{NAME}",
        'Date of Birth,"3 Feb 1985"',
        "Recorded Date,2024-03-05 14:06:07 +0100",
        f"Classification,{verdict}",
        "Symptoms,",
        "Software Version,2",
        'Device,"Watch6,1"',
        f"Sample Rate,{rate}",
        "",
        "",
        "Lead,Lead I",
        "Unit,µV",
        "",
    ]
    return "\n".join([*header, *map(number, samples_uv.tolist())]) + "\n"


def atc_block(block_id, body, signed=False):
    block = block_id + struct.pack("<I", len(body)) + body
    return block + struct.pack(
        "<I", sum(struct.unpack(f"{len(block)}{'b' if signed else 'B'}", block)) % 2**32
    )


def atc(*leads_uv, signed=False, date="2024-03-05T14:06:07.250-7:00"):
    ids = [b"ecg ", b"ecg2", b"ecg3", b"ecg4", b"ecg5", b"ecg6"]
    blocks = [
        (b"fmt ", struct.pack("<BHHBH", 1, 300, 500, 2, 0)),
        (b"info", (date.ljust(32) + NAME).ljust(264).encode()),
        (b"avg ", bytes(range(200))),
        *((block_id, (uv * 2).astype("<i2").tobytes()) for block_id, uv in zip(ids, leads_uv, strict=False)),
    ]
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(atc_block(*block, signed) for block in blocks)


def listed(values, between=","):
    return between.join(map(str, np.asarray(values).tolist()))


def withings_csv(*recordings, position=1, cell='"[{}]"', between=",", duration_s=10):
    rows = [
        f"2024-03-0{day} 14:06:07,ECG,300,{duration_s},{position},"
        f"{cell.format(listed(values, between))},,Dr {NAME},\n"
        for day, values in enumerate(recordings, 1)
    ]
    heading = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name,checkup_date\n"
    return heading + "".join(rows)


def fitbit_csv(*recordings, verdict="NSR", cell="[{}]", between="  "):
    rows = [
        f"{NAME},Tue Mar 05 14:06:07 UTC 2024,{verdict},70,{cell.format(listed(counts, between))}\n"
        for counts in recordings
    ]
    return "reading_id,reading_time,result_classification,heart_rate,waveform_samples\n" + "".join(rows)


def fitbit_json(*recordings):
    common = {
        "startTime": "2024-03-05T14:06:07.222",
        "resultClassification": "Atrial Fibrillation",
        "samplingFrequencyHz": "250",
        "scalingFactor": 10922,
        "deviceName": NAME,
    }
    return json.dumps({"ecgReadings": [common | {"waveformSamples": each.tolist()} for each in recordings]})


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method, 1)
    return file.getvalue()
