"""Where allauth's behaviour differs from its defaults."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.signals import password_reset
from django.dispatch import receiver
from django.http import HttpRequest

from afweb.accounts import audit
from afweb.accounts.models import Action, User, username_validator
from afweb.accounts.ratelimit import WRONG_PASSWORDS, WRONG_PASSWORDS_FOR_ONE_LOGIN, addresses
from afweb.runtime.limits import TooManyError

logger = logging.getLogger(__name__)

# The page itself shows that these worked.
UNSAID = {"account/messages/logged_in.txt"}


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def clean_username(self, username: str, shallow: bool = False) -> str:
        username_validator(username)
        # As it will be stored: a capital can become two characters.
        User._meta.get_field("username").run_validators(username.lower())
        return str(super().clean_username(username, shallow))

    def clean_email(self, email: str) -> str:
        """The form takes longer addresses than the column."""
        User._meta.get_field("email").run_validators(email.lower())
        return email

    def authenticate(self, request: HttpRequest, **credentials: Any) -> Any:
        """Each try counts as wrong until it proves right, or guesses made at once would all get through."""
        login = (credentials.get("email") or credentials.get("username", "")).lower()
        address = addresses.of_request(request)
        WRONG_PASSWORDS.check(address)
        WRONG_PASSWORDS_FOR_ONE_LOGIN.spend(login)
        WRONG_PASSWORDS.spend(address)
        if user := super().authenticate(request, **credentials):
            WRONG_PASSWORDS_FOR_ONE_LOGIN.refund(login)
            WRONG_PASSWORDS.refund(address)
        return user

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        """allauth's limit here counts each spelling of the Host header apart, and a guesser chooses that."""

    def validation_error(self, code: str, *args: Any) -> Any:
        # allauth would answer too many two-factor codes with its form, and status 200.
        if code in ("too_many_login_attempts", "rate_limited"):
            raise TooManyError("failed tries")
        return super().validation_error(code, *args)

    def set_password(self, user: User, password: str) -> None:
        super().set_password(user, password)
        audit.note_about(user, user, Action.CHANGED, "a password")

    def get_login_stages(self) -> list[str]:
        own = {
            "allauth.account.stages.EmailVerificationStage": "afweb.accounts.verification.VerifyOwnAddress"
        }
        return [own.get(stage, stage) for stage in super().get_login_stages()]

    def add_message(
        self, request: Any, level: int, message_template: str | None = None, *args: Any, **kwargs: Any
    ) -> None:
        if message_template not in UNSAID:
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """An error page here would tell a stranger that the address has an account."""
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.error("Mail was not sent (%s). Check AFWEB_SMTP_URL.", type(error).__name__)


@receiver(password_reset)
def _unlock(user: User, **_: Any) -> None:
    for login in (user.username, user.email):
        WRONG_PASSWORDS_FOR_ONE_LOGIN.forget(login)
