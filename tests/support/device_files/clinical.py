import io

import numpy as np
from pydicom import Dataset, FileMetaDataset, dcmwrite, uid

from tests.support.device_files import NAME
from tests.support.device_files.makers import listed


def dataset(**elements):
    made = Dataset()
    for keyword, value in elements.items():
        setattr(made, keyword, value)
    return made


def waveform(counts_by_code, label="RHYTHM", byte_order="<", **elements):
    """At 500 Hz, with 2 × 1.25 µV to a count and a baseline of 10 µV."""
    channels = [
        dataset(
            ChannelSourceSequence=[dataset(CodeValue=code, CodeMeaning=NAME)],
            ChannelSensitivity=2,
            ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
            ChannelSensitivityCorrectionFactor=1.25,
            ChannelBaseline=10,
        )
        for code in counts_by_code
    ]
    counts = np.column_stack(list(counts_by_code.values()))
    usual = {
        "MultiplexGroupLabel": label,
        "NumberOfWaveformChannels": len(channels),
        "NumberOfWaveformSamples": len(counts),
        "SamplingFrequency": 500,
        "ChannelDefinitionSequence": channels,
        "WaveformBitsAllocated": 16,
        "WaveformSampleInterpretation": "SS",
    }
    group = dataset(**usual | elements)
    group.add_new("WaveformData", "OW", counts.astype(f"{byte_order}i2").tobytes())
    return group


def dicom(*groups, syntax=uid.ExplicitVRLittleEndian, statements=(), open_ended=False, modality="ECG"):
    made = dataset(
        SOPClassUID=uid.GeneralECGWaveformStorage,
        SOPInstanceUID="2.25.1",
        Modality=modality,
        PatientName=NAME,
        PatientBirthDate="19850203",
        AcquisitionDateTime="20240305140607.5",
        TimezoneOffsetFromUTC="+0100",
        AcquisitionContextSequence=[dataset(ConceptNameCodeSequence=[dataset(CodeMeaning=NAME)])],
        WaveformAnnotationSequence=[dataset(UnformattedTextValue=text) for text in statements],
        WaveformSequence=list(groups),
    )
    for element in made.iterall():
        if open_ended and element.VR == "SQ":
            element.is_undefined_length = True
            for item in element.value:
                item.is_undefined_length_sequence_item = True
    made.file_meta = FileMetaDataset()
    made.file_meta.TransferSyntaxUID = syntax
    file = io.BytesIO()
    dcmwrite(file, made, enforce_file_format=True)
    return file.getvalue()


def sequence_set(counts_by_lead, increment='value="0.002" unit="s"', scale='value="2.5" unit="uV"'):
    clock = '<code code="TIME_ABSOLUTE"/>'
    clock += f'<value><head value="20240305140607.000"/><increment {increment}/></value>'
    leads = [
        f'<code code="MDC_ECG_LEAD_{lead}"/><value><origin value="0.01" unit="mV"/><scale {scale}/>'
        f"<digits>{listed(counts, ' ')}</digits></value>"
        for lead, counts in counts_by_lead.items()
    ]
    sequences = "".join(f"<component><sequence>{each}</sequence></component>\n" for each in [clock, *leads])
    return f"<component><sequenceSet>{sequences}</sequenceSet></component>"


def aecg(*sequence_sets, rhythm="MDC_ECG_RHY_SINUS_RHY", author="assignedDevice", prologue=""):
    averaged_beat = sequence_set({"I": np.arange(600)})
    return f"""{prologue}<!-- {NAME} -->
<AnnotatedECG xmlns="urn:hl7-org:v3"><subject><name>{NAME}</name><birthTime value="19850203"/></subject>
<component><series><code code="RHYTHM"/>
<derivation><derivedSeries><code code="REPRESENTATIVE_BEAT"/>{averaged_beat}</derivedSeries></derivation>
{"".join(sequence_sets)}
<subjectOf><annotationSet><author><assignedEntity><{author}/></assignedEntity></author>
<component><annotation><code code="MDC_ECG_RHY"/><value code="{rhythm}"/></annotation></component>
</annotationSet></subjectOf></series></component></AnnotatedECG>"""


def coded(code, **fields):
    return {"code": {"coding": [{"code": code}]}, **fields}


def sampled(code, values, **fields):
    data = {"origin": {"value": 0, "code": "uV"}, "period": 4, "dimensions": 1, "data": listed(values, " ")}
    return coded(code, valueSampledData=data | fields)


def observation(*components, code="131328", **fields):
    return coded(
        code,
        resourceType="Observation",
        subject={"display": NAME},
        component=list(components),
        **fields or {"effectiveDateTime": "2024-03-05T14:06:07Z"},
    )


def bundle(*resources):
    patient = {"resourceType": "Patient", "name": [{"text": NAME}], "birthDate": "1985-02-03"}
    return {"resourceType": "Bundle", "entry": [{"resource": each} for each in [patient, *resources]]}
