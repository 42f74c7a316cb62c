import secrets
from contextlib import suppress
from datetime import timedelta

from allauth.account.signals import password_reset
from django.db import OperationalError, models
from django.dispatch import receiver
from django.utils import timezone

from afweb.accounts import two_factor
from afweb.accounts.models import User
from afweb.accounts.tokens import hash_of

# A script that polls must not cost a write each time.
USE_NOTED_EVERY = timedelta(minutes=1)


class TokenManager(models.Manager["Token"]):
    def issue(self, user: User, label: str) -> str:
        """Returns the secret, which cannot be had again."""
        secret = f"afw_{secrets.token_urlsafe(32)}"
        self.create(user=user, label=label, secret_hash=hash_of(secret), ending=secret[-4:])
        return secret

    def user_of(self, secret: str) -> User | None:
        """Whom the token speaks for, if anybody. This counts as a use."""
        usable = self.filter(secret_hash=hash_of(secret.strip()), user__is_active=True)
        if (token := usable.select_related("user").first()) is None or two_factor.is_owed(token.user):
            return None
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at > USE_NOTED_EVERY:
            # A full disk is no reason to turn a valid token away.
            with suppress(OperationalError):
                self.filter(id=token.id).update(last_used_at=now)
        return token.user


class Token(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    label = models.CharField(max_length=100)
    secret_hash = models.CharField(max_length=64, unique=True)
    # Tells tokens of one label apart, and is too short to help a guess.
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_at = models.DateTimeField(null=True, blank=True)

    objects = TokenManager()

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"API token {self.pk}"


@receiver(password_reset)
def revoke_tokens(user: User, **kwargs: object) -> None:
    """Whoever had taken the account may have made one."""
    Token.objects.filter(user=user).delete()
