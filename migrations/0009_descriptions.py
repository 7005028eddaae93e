from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops


class Migration(migrations.Migration):
    dependencies = [("models", "0008_source_deletion")]

    operations = [
        ops.AlterField(
            model_name="Change", name="edits", field=fields.JSONField(description="Its `Edit`s, in order.")
        ),
        ops.AlterModelOptions(
            name="CopyToken",
            options={
                "table": "copy_mark",
                "app": "models",
                "indexes": [Index(fields=["root", "at"])],
                "pk_attr": "id",
                "table_description": "A token that was written to a copy. The database has all that the copy held at that point.",
            },
        ),
        ops.AlterModelOptions(
            name="DeletedEntry",
            options={
                "table": "deleted_entry",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A root entry that this home deleted. Only such a row makes replication empty an object.",
            },
        ),
        ops.AlterModelOptions(
            name="Identity",
            options={
                "table": "identity",
                "app": "models",
                "pk_attr": "id",
                "table_description": "What all entries of one thing have in common: this video, this site, this dataset.",
            },
        ),
        ops.AlterModelOptions(
            name="PendingChange",
            options={
                "table": "pending_change",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A change that the replica lacks. Writers only insert into this outbox, so none waits for another.",
            },
        ),
    ]
