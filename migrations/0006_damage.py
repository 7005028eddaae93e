from enum import StrEnum
from pathlib import Path

from tortoise import fields, migrations
from tortoise.migrations import operations as ops


class Damage(StrEnum):
    DAMAGED = "DAMAGED"
    MISSING = "MISSING"
    UNREADABLE = "UNREADABLE"


class Migration(migrations.Migration):
    dependencies = [("models", "0005_prompt_deletion")]

    operations = [
        ops.AddField(
            model_name="Blob",
            name="damage",
            field=fields.CharEnumField(
                null=True,
                description="What is wrong with its file, until it is repaired or found sound.",
                enum_type=Damage,
                max_length=16,
            ),
        ),
        ops.AddField(
            model_name="Blob",
            name="is_lost",
            field=fields.BooleanField(db_default=False, description="The replica has no sound copy either."),
        ),
        ops.RunSQL(Path(__file__).with_suffix(".sql").read_text("utf-8")),
    ]
