from pathlib import Path

from tortoise import migrations
from tortoise.migrations import operations as ops


class Migration(migrations.Migration):
    dependencies = [("models", "0009_descriptions")]

    operations = [ops.RunSQL(Path(__file__).with_suffix(".sql").read_text("utf-8"))]
