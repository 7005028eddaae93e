from enum import StrEnum
from pathlib import Path

from tortoise import fields, migrations
from tortoise.migrations import operations as ops

_KINDS = "CRAWL IMPORT ARCHIVE HARVEST INDEX DIFF DELETE RESTORE VERIFY REPLICATE ZIM UPGRADE INDEX_FILE"
JobKind = StrEnum("JobKind", {name: name for name in _KINDS.split()})

_QUIET = "An upgrade found it long after its capture, so no feed or subscription tells of it."


class Migration(migrations.Migration):
    dependencies = [("models", "0001_initial")]

    operations = [
        ops.AlterField(model_name="Job", name="kind", field=fields.CharEnumField(JobKind, max_length=32)),
        ops.AddField(
            model_name="Entry",
            name="derived_version",
            field=fields.IntField(
                db_default=1, description="The `DERIVED_VERSION` that it was indexed under."
            ),
        ),
        ops.AddField(
            model_name="Change",
            name="has_unread_part",
            field=fields.BooleanField(db_default=False, description="As for its `Comparison`."),
        ),
        *(
            ops.AddField(
                model_name=model,
                name="is_quiet",
                field=fields.BooleanField(db_default=False, description=_QUIET),
            )
            for model in ("Change", "SiteEdit")
        ),
        ops.RunSQL(Path(__file__).with_suffix(".sql").read_text("utf-8")),
    ]
