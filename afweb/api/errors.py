"""Every failure is `{"error": "the cause"}`, whichever layer it came from."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.views.decorators.csrf import csrf_exempt
from ninja.errors import AuthenticationError, HttpError, ValidationError

from afweb.runtime.limits import NEEDS_TOKEN
from afweb.web import error_pages

HANDLED = (Exception, Http404, HttpError, ValidationError)
NO_RECORDING = "There is no such recording, or it is not yours to see."


def failure(status: int, cause: str) -> JsonResponse:
    return JsonResponse({"error": cause}, status=status)


def answer(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case AuthenticationError():
            response = failure(401, NEEDS_TOKEN)
            response["WWW-Authenticate"] = "Bearer"
            return response
        case HttpError():
            return failure(error.status_code, error.message)
        case Http404():
            return failure(404, NO_RECORDING)
        case ValidationError():
            return failure(400, " ".join(map(_invalid, error.errors)))
        case MultiPartParserError() | SuspiciousOperation():
            return failure(400, "This form is malformed, or has too many or too large fields.")
    return error_pages.answer_to(request, error)


def without_session(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """A token stands in for the log-in. Django Ninja would also refuse a method in plain text."""

    @login_not_required
    @wraps(view)
    def answering(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        response = view(request, **kwargs)
        if response.status_code != 405:
            return response
        refusal = failure(405, f"This route takes only {response['Allow']}.")
        refusal["Allow"] = response["Allow"]
        return refusal

    return answering


@csrf_exempt
@login_not_required
def no_such_route(request: HttpRequest, rest: str = "") -> HttpResponse:
    return failure(404, "There is no such route. None ends in a slash, and /api/v1/docs lists them all.")


def _invalid(problem: dict[str, Any]) -> str:
    place, field, *_ = problem["loc"]
    if place == "file":
        return "Send the ECG as a file, in a multipart/form-data part named file."
    return f"{field}: {problem['msg']}."
