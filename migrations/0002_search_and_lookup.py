from tortoise import migrations
from tortoise.migrations import operations as ops

# Columns and indexes that the models cannot express, or that only hand-written SQL reads.
SQL = """
ALTER TABLE document ADD COLUMN vector tsvector NOT NULL DEFAULT '';
CREATE INDEX document_vector ON document USING gin (vector);
CREATE INDEX document_language ON document (language);
ALTER TABLE document_content ALTER COLUMN packed SET STORAGE EXTERNAL;

ALTER TABLE capture ALTER COLUMN url_key TYPE text COLLATE "C";
ALTER TABLE capture ALTER COLUMN refers_to_key TYPE text COLLATE "C";
CREATE INDEX capture_by_url ON capture (url_key, captured_at, id);
CREATE INDEX capture_by_record ON capture USING hash (record_id) WHERE NOT is_revisit;
CREATE INDEX capture_by_digest ON capture (digest) WHERE NOT is_revisit;
CREATE INDEX capture_unresolved ON capture (entry_id, id) WHERE is_revisit AND original_id IS NULL;
"""


class Migration(migrations.Migration):
    dependencies = [("models", "0001_initial")]
    operations = [ops.RunSQL(SQL)]
