from tortoise import fields, migrations
from tortoise.migrations import operations as ops


class Migration(migrations.Migration):
    dependencies = [("models", "0008_source_deletion")]

    operations = [
        ops.AlterField(
            model_name="Change", name="edits", field=fields.JSONField(description="Its `Edit`s, in order.")
        )
    ]
