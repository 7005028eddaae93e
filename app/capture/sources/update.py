"""What lets two people edit one source: changing single options, and comparing with what was read."""

from collections.abc import Mapping
from typing import Any

from app.capture.crawl.options import CrawlOptions
from app.capture.harvest.options import HarvestOptions
from app.capture.sources.fields import SourceFields
from app.core.sources.credentials import credential_names
from app.core.sources.models import Source
from app.core.sources.webhooks import webhook_of
from app.index.changes.rules import ChangeRules
from app.infra.validation import checked

GROUPS = ("default_options", "harvest_options", "change_rules")


def merged(present: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes`, with each group of options filled up from `present`. None unsets an option."""
    whole = dict(changes)
    for group in GROUPS:
        if changes.get(group) is not None:
            options = {**(present[group] or {}), **changes[group]}
            whole[group] = {name: value for name, value in options.items() if value is not None}
    return whole


def readable(source: Source) -> dict[str, Any]:
    """The source as an administrator reads it: with defaults filled in, and without secrets."""
    names, webhook, harvest = credential_names(source), webhook_of(source), source.harvest_options
    return {name: getattr(source, name) for name in SourceFields.model_fields} | {
        "default_options": checked(CrawlOptions, source.default_options).model_dump(mode="json"),
        "chosen_options": dict.fromkeys(CrawlOptions.model_fields) | source.default_options,
        "harvest_options": harvest and checked(HarvestOptions, harvest).model_dump(mode="json"),
        "change_rules": checked(ChangeRules, source.change_rules or {}).model_dump(mode="json"),
        "credentials": names and {"cookie_names": names["cookies"], "header_names": names["headers"]},
        "webhook": webhook and {"url": webhook.url, "allow_private": webhook.allow_private},
    }
