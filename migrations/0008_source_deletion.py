from enum import StrEnum

from tortoise import fields, migrations
from tortoise.migrations import operations as ops

_KINDS = "CRAWL IMPORT ARCHIVE HARVEST INDEX DIFF DELETE DELETE_SOURCE RESTORE VERIFY REPLICATE ZIM UPGRADE INDEX_FILE"
JobKind = StrEnum("JobKind", {name: name for name in _KINDS.split()})


class Migration(migrations.Migration):
    dependencies = [("models", "0007_former_paths")]

    operations = [
        ops.AlterField(model_name="Job", name="kind", field=fields.CharEnumField(JobKind, max_length=32))
    ]
