from django.apps import AppConfig

from afweb.web import panels


class ReviewConfig(AppConfig):
    name = "afweb.review"

    def ready(self) -> None:
        from afweb.recordings import announcements
        from afweb.recordings.models import Recording
        from afweb.review import alerts, signatures, triage

        Recording.signatures = signatures
        for announcement in (announcements.analysed, announcements.failed, announcements.urgent_while_live):
            announcement.listeners.append(triage.update_case)
        announcements.analysed.hooks.append(triage.update_earlier_case)
        announcements.symptoms_changed.hooks.append(triage.update_case)
        announcements.opened.connect(alerts.on_opened)
        panels.register(
            account="review/notices_link.html",
            doctors_words="review/doctors_words.html",
            earlier_warning="review/unanswered.html",
            history_notices="review/withdrawals.html",
            live_warning="review/live_warning.html",
            recording_scripts="review/scripts.html",
            review="review/panel.html",
            row_remarks="review/row_remarks.html",
            symptoms_account="review/symptoms_account.html",
            symptoms_card="review/symptoms_card.html",
            upload_warning="review/upload_warning.html",
            urgent_advice="review/urgent_advice.html",
        )
