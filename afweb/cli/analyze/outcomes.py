"""What becomes of one file."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from afweb.cli import UsageError
from afweb.cli.analyze.picture_files import numbered, require_replaceable
from afweb.cli.analyze.slow_imports import load_analysis
from afweb.text.headlines import Headline, headline
from detection.errors import EcgError, MissingRateError
from detection.findings import Analysis
from detection.formats import recordings_at
from detection.formats.reading import DeviceVerdict, Reading


@dataclass(frozen=True)
class Settings:
    method: str
    rate_hz: float | None
    unit: str | None
    lead: str | None
    # Those that no picture may replace. They travel with every job, so there are none without pictures.
    files: list[str]
    wants_onset: bool = False


@dataclass(frozen=True)
class Job:
    file: str
    picture: Path | None


@dataclass(frozen=True)
class Failure:
    cause: str


@dataclass(frozen=True)
class Result:
    """What is kept of a recording once its trace has been let go."""

    analysis: Analysis
    format_name: str
    recorded_at: datetime | None
    device_verdict: DeviceVerdict | None
    simulated: bool
    picture: Path | None = None
    # Why the picture that was asked for is missing. The analysis stands without it.
    picture_error: str | None = None
    # If it was asked for. A refusal must not hide the verdict, which may well be AF.
    onset_risk: float | Failure | None = None

    @cached_property
    def headline(self) -> Headline:
        return headline(self.analysis)

    @property
    def faults(self) -> list[str]:
        refusal = self.onset_risk.cause if isinstance(self.onset_risk, Failure) else None
        return [cause for cause in (refusal, self.picture_error) if cause]


# A file, and what became of each recording in it. There is always at least one.
Outcome = tuple[str, list[Result | Failure]]


def analyse_file(settings: Settings, job: Job) -> Outcome:
    return job.file, list(_results(settings, job))


def succeeded(result: Result | Failure) -> bool:
    return isinstance(result, Result) and not result.faults


def _results(settings: Settings, job: Job) -> Iterator[Result | Failure]:
    try:
        found = recordings_at(job.file, rate_hz=settings.rate_hz, unit=settings.unit, lead=settings.lead)
        for number, each in enumerate(found, 1):
            if not isinstance(each, Reading):
                yield _failure(each)
                continue
            result = _result(each, settings.method)
            if settings.wants_onset and isinstance(result, Result):
                result = replace(result, onset_risk=_onset_risk(each))
            if job.picture and isinstance(result, Result):
                path = job.picture if number == 1 else numbered(job.picture, f"r{number}")
                result = _with_picture(result, each, job.file, path, settings.files)
            yield result
    except Exception as error:
        yield _failure(error)


def _with_picture(result: Result, reading: Reading, file: str, path: Path, inputs: list[str]) -> Result:
    from afweb.cli.analyze.picture import save_picture  # Matplotlib is slow to import

    try:
        require_replaceable(path, inputs)
        save_picture(path, Path(file).name, reading, result.analysis)
    except UsageError as error:
        return replace(result, picture_error=str(error))
    except OSError as error:
        return replace(result, picture_error=f"{path} could not be written: {error.strerror}.")
    except Exception as error:
        return replace(result, picture_error=f"No picture was drawn. {_failure(error).cause}")
    return replace(result, picture=path)


def _result(reading: Reading, method: str) -> Result | Failure:
    load_analysis()  # slow, and not needed for --help or a file that cannot be read
    from detection.analysis import analyze_trace

    try:
        analysis = analyze_trace(reading.trace, method)
    except Exception as error:
        return _failure(error)
    return Result(
        analysis, reading.format_name, reading.recorded_at, reading.device_verdict, reading.simulated
    )


def _onset_risk(reading: Reading) -> float | Failure:
    from detection.onset.risk import risk_at_end

    try:
        return risk_at_end(reading.trace)
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> Failure:
    if isinstance(error, MissingRateError):
        return Failure(f"{error} Use --rate HZ.")
    if isinstance(error, EcgError):
        return Failure(str(error))
    if os.environ.get("AFWEB_DEBUG") == "1":
        raise error
    # One file must not cost the rest their results. The error's own text could quote the file.
    return Failure(f"afweb failed on this file ({type(error).__name__}). Set AFWEB_DEBUG=1 for a traceback.")
