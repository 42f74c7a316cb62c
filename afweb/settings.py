"""Django's settings. What an operator can change comes from `AFWEB_*` variables: see docs/running.md."""

import os
import warnings
from pathlib import Path
from typing import Any

from csp.constants import NONE, SELF

from afweb import environment
from afweb.runtime import logs

# A checkout has templates/ and static/ beside this package, and a wheel has them inside it.
_PACKAGE_DIR = Path(__file__).resolve().parent
ASSETS_DIR = _PACKAGE_DIR if (_PACKAGE_DIR / "templates" / "base.html").exists() else _PACKAGE_DIR.parent
DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = os.environ.get("AFWEB_DEBUG") == "1"
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.words("AFWEB_ALLOWED_HOSTS", "")]

HTTPS_PROXY = environment.switch("AFWEB_HTTPS_PROXY")
if HTTPS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    # These two are asked of each process, past the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    # "preload" lets anybody have the clinic's whole domain built into browsers as HTTPS only, which takes
    # months to undo. That is for the domain's owner to choose, not for one program on it.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]

SENSOR_NETWORKS = environment.networks("AFWEB_SENSOR_NETWORKS", "127.0.0.0/8,::1")
SENSOR_PORT = environment.whole_number("AFWEB_SENSOR_PORT", 10001, highest=65535)
MAX_UPLOAD_BYTES = 8 * 2**30
UPLOAD_DIR = environment.upload_dir("AFWEB_UPLOAD_DIR")
MAX_STREAMS = environment.whole_number("AFWEB_MAX_STREAMS", 1000, highest=100_000)
METRICS_TOKEN = environment.token("AFWEB_METRICS_TOKEN")
SIGNUP = environment.one_of("AFWEB_SIGNUP", "open", "invitation", "closed")
KEEP_SIGNED_RECORDS = environment.switch("AFWEB_KEEP_SIGNED_RECORDS")
REQUIRE_TWO_FACTOR = environment.switch("AFWEB_REQUIRE_TWO_FACTOR")

INSTALLED_APPS = [
    "afweb",
    "afweb.accounts",
    "afweb.recordings",
    "afweb.uploads",
    "afweb.review",
    "afweb.reports",
    "afweb.api",
    "afweb.onset",
    "afweb.privacy",
    "afweb.backups",
    "devices",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "ninja",
    "allauth",
    "allauth.account",
    "allauth.mfa",
]

MIDDLEWARE = [
    "afweb.web.request_log.observe",
    "csp.middleware.CSPMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "afweb.web.middleware.read_only_whole_characters",
    "afweb.web.middleware.keep_out_of_caches",
    "afweb.web.middleware.use_viewers_time_zone",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "afweb.accounts.two_factor.SetUpFirstMiddleware",
    "afweb.accounts.ratelimit.middleware.ThrottleFormsMiddleware",
    "afweb.web.error_pages.PassingFailuresMiddleware",
]

ROOT_URLCONF = "afweb.urls"
ASGI_APPLICATION = "afweb.asgi.application"

REDIS_URL = environment.redis_url("AFWEB_REDIS_URL")
CHANNEL_LAYERS: dict[str, Any] = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}
if REDIS_URL:
    CHANNEL_LAYERS["default"] = {
        "BACKEND": "channels_redis.core.RedisChannelLayer",
        "CONFIG": {
            # The layer's blocking read lasts 5 s, and must end before the socket gives up on it.
            "hosts": [{"address": REDIS_URL, "socket_timeout": 15, "socket_connect_timeout": 2}],
            "prefix": "afweb",
            "expiry": 5,
            "group_expiry": 30,
        },
    }

# Work that is too long for a request: see afweb/runtime/jobs.py. A name never changes once it is released.
JOBS = {
    "analyse": "afweb.recordings.analysis.runner.analysis_job",
    "follow": "afweb.recordings.episodes.provisional.advance_all",
}

DATABASES = {
    "default": environment.postgresql("AFWEB_DATABASE_URL")
    or {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": environment.sqlite_file(DATA_DIR),
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
            # Full sync: a commit survives a power cut. Secure delete: a deleted ECG is overwritten.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
        },
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Shared by every process, so that a two-factor code works once in all of them.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "accounts_cacheentry",
        "KEY_FUNCTION": "afweb.accounts.ratelimit.cache_key",
        # Making room would lift limits that are in force. `throttling` removes what has expired.
        "OPTIONS": {"MAX_ENTRIES": 10**9},
    }
}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "afweb.accounts.views.registration.signup_mode",
            ],
            "builtins": ["django.templatetags.static", "afweb.web.template_tags"],
        },
    }
]
FORM_RENDERER = "afweb.web.forms.Renderer"

# Files are served from where they are, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0
# WhiteNoise's responses are synchronous, which is fine for files this small.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
        "object-src": [NONE],
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
PASSWORD_RESET_TIMEOUT = 2 * 3600
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"

ACCOUNT_ADAPTER = "afweb.accounts.adapter.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*", "password2*"]
ACCOUNT_SIGNUP_FORM_CLASS = "afweb.accounts.signup.NameForm"
ACCOUNT_PRESERVE_USERNAME_CASING = False
# A code, not a link: it proves that one person has both the mailbox and the password.
ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED = bool(os.environ.get("AFWEB_SMTP_URL"))
ACCOUNT_EMAIL_VERIFICATION = "mandatory" if ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED else "none"
ACCOUNT_EMAIL_VERIFICATION_SUPPORTS_CHANGE = ACCOUNT_EMAIL_VERIFICATION_SUPPORTS_RESEND = True
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[afweb] "
# Limits by address, and on passwords, are in accounts/ratelimit/__init__.py. These are by account.
ACCOUNT_RATE_LIMITS = {
    **dict.fromkeys(["login", "signup", "reset_password_from_key"]),
    "reset_password": "5/5m/key",
    "login_failed": "5/5m/key",  # two-factor codes
}

MFA_ADAPTER = "afweb.accounts.two_factor.Adapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "afweb"
# One step either way, for a phone whose clock is off or a code typed as it changes.
MFA_TOTP_TOLERANCE = 1
# Without a mail server no address is ever confirmed.
MFA_ALLOW_UNVERIFIED_EMAIL = True

# For links in notices. Without it, `afweb serve` gives the address that it listens on.
SITE_URL = environment.site_url("AFWEB_SITE_URL")
DEFAULT_FROM_EMAIL = os.environ.get("AFWEB_EMAIL_FROM", "afweb@localhost")
globals().update(environment.mail_server("AFWEB_SMTP_URL"))

LANGUAGE_CODE = "en"
USE_I18N = False
TIME_ZONE = "UTC"

LOGGING = logs.configuration(debug=DEBUG)
