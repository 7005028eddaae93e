from tortoise import fields, migrations
from tortoise.migrations import operations as ops


def _id() -> tuple[str, fields.Field[int]]:
    return "id", fields.IntField(generated=True, primary_key=True, unique=True, db_index=True)


class Migration(migrations.Migration):
    dependencies = [("models", "0002_upgrades")]

    operations = [
        ops.CreateModel(
            name="Report",
            fields=[
                _id(),
                ("category", fields.CharField(max_length=32)),
                ("description", fields.TextField(unique=False)),
                ("snapshot_id", fields.BigIntField(null=True)),
                ("original_url", fields.TextField(null=True, unique=False)),
                ("reporter_email", fields.TextField(null=True, unique=False)),
                ("page_url", fields.TextField(null=True, unique=False)),
                ("received_at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
            ],
            options={
                "table": "report",
                "app": "models",
                "pk_attr": "id",
                "table_description": "What a visitor has told the administrators, such as a fault or a "
                "request to take a page down.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Usage",
            fields=[
                _id(),
                ("day", fields.DateField()),
                ("event", fields.CharField(max_length=32)),
                ("count", fields.BigIntField()),
            ],
            options={
                "table": "usage",
                "app": "models",
                "unique_together": (("day", "event"),),
                "pk_attr": "id",
                "table_description": "How often one kind of request came on one day. It says nothing of who "
                "asked, or for what.",
            },
            bases=["Model"],
        ),
    ]
