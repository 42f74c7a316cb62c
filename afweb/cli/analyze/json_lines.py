"""One line of JSON for each file."""

import json
import math
from collections.abc import Iterable
from typing import Any

from afweb.cli.analyze.outcomes import Failure, Outcome, Result, succeeded

ONSET_NOTICE = "For research only. A score, not the chance of an episode."


def print_json(outcomes: Iterable[Outcome]) -> bool:
    all_analysed = True
    for file, results in outcomes:
        all_analysed &= all(map(succeeded, results))
        first = next((each for each in results if isinstance(each, Result)), results[0])
        fields = {"file": file, **_fields(first)}
        if len(results) > 1:
            fields["recordings"] = [_fields(each) for each in results]
        print(json.dumps(_finite(fields), allow_nan=False), flush=True)
    return all_analysed


def _fields(result: Result | Failure) -> dict[str, Any]:
    if isinstance(result, Failure):
        return {"error": result.cause}
    return {
        **result.analysis.as_json(),
        "headline": result.headline.title,
        "advice": result.headline.advice,
        "format": result.format_name,
        "recorded_at": result.recorded_at.isoformat() if result.recorded_at else None,
        "device_verdict": result.device_verdict,
        "simulated": result.simulated,
        **({"plot": str(result.picture)} if result.picture else {}),
        **({"plot_error": result.picture_error} if result.picture_error else {}),
        **_onset_fields(result.onset_risk),
    }


def _onset_fields(risk: float | Failure | None) -> dict[str, Any]:
    if isinstance(risk, Failure):
        return {"onset_risk": None, "onset_error": risk.cause}
    return {} if risk is None else {"onset_risk": risk, "onset_notice": ONSET_NOTICE}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
