from pathlib import Path
from uuid import uuid4

from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops


class Migration(migrations.Migration):
    dependencies = [("models", "0003_visitors")]

    operations = [
        ops.CreateModel(
            name="CopyToken",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                (
                    "root",
                    fields.TextField(
                        null=True, description="Where it was written. One that was inherited has none."
                    ),
                ),
                (
                    "at",
                    fields.DatetimeField(
                        description="For an inherited one, until when copies with no mark are known."
                    ),
                ),
            ],
            options={
                "table": "copy_mark",
                "app": "models",
                "indexes": [Index(fields=["root", "at"])],
                "pk_attr": "id",
                "table_description": "A state of a copy that this database has caught up with.",
            },
            bases=["Model"],
        ),
        ops.RunSQL(Path(__file__).with_suffix(".sql").read_text("utf-8")),
    ]
