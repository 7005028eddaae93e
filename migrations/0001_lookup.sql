-- Columns, tables and indexes that the models cannot express, or that only hand-written SQL reads.

ALTER TABLE document ADD COLUMN vector tsvector NOT NULL DEFAULT '';
ALTER TABLE document ADD COLUMN length int NOT NULL DEFAULT 0;
-- Vectors lie apart, so that going through many matches reads narrow rows; and whole, since they hardly compress.
ALTER TABLE document ALTER COLUMN vector SET STORAGE EXTERNAL, SET (toast_tuple_target = 512);
-- Workers merge new entries in the background. At the default limit of 4 MB, a crawl would stand still to do it.
CREATE INDEX document_vector ON document USING gin (vector) WITH (gin_pending_list_limit = 32768);
CREATE INDEX document_language ON document (language);
ALTER TABLE document_content ALTER COLUMN packed SET STORAGE EXTERNAL;

CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE TABLE word (word text COLLATE "C" PRIMARY KEY);
CREATE INDEX word_trigrams ON word USING gin (word gin_trgm_ops) WITH (gin_pending_list_limit = 32768);
CREATE INDEX page_url_trigrams ON page USING gin (url gin_trgm_ops);
CREATE INDEX snapshot_by_document ON snapshot (document_id, captured_at, id)
    INCLUDE (page_id, source_id, entry_id, guard_id, status_code, media_type);
CREATE INDEX snapshot_unsuccessful ON snapshot (captured_at, id)
    WHERE status_code IS NULL OR status_code < 200 OR status_code >= 300;

ALTER TABLE page ADD COLUMN linked_document_id bigint;
CREATE TABLE link (page_id bigint NOT NULL, target uuid NOT NULL, text text NOT NULL);
CREATE INDEX link_from ON link (page_id);
CREATE INDEX link_to ON link (target);

ALTER TABLE capture ALTER COLUMN url_key TYPE text COLLATE "C";
ALTER TABLE capture ALTER COLUMN refers_to_key TYPE text COLLATE "C";
CREATE INDEX capture_by_url ON capture (url_key, captured_at, id);
CREATE INDEX capture_by_record ON capture USING hash (record_id) WHERE NOT is_revisit;
CREATE INDEX capture_by_digest ON capture (digest) WHERE NOT is_revisit;
CREATE INDEX capture_unresolved ON capture (entry_id, id) WHERE is_revisit AND original_id IS NULL;

-- The responses in a lent file whose own entry is gone.
CREATE TABLE lent_record (
    id bigint PRIMARY KEY,
    blob_id varchar(64) NOT NULL REFERENCES blob ON DELETE CASCADE,
    url_key text COLLATE "C" NOT NULL,
    captured_at timestamptz NOT NULL,
    status_code smallint,
    media_type text,
    method text,
    record_id text,
    digest text,
    location text,
    truncated bool NOT NULL,
    file text NOT NULL,
    "offset" bigint NOT NULL
);
CREATE INDEX lent_record_by_blob ON lent_record (blob_id);
CREATE INDEX lent_record_by_url ON lent_record (url_key, captured_at);
CREATE INDEX lent_record_by_record ON lent_record USING hash (record_id);
CREATE INDEX lent_record_by_digest ON lent_record (digest);

-- Documents that lost their last snapshot, and that a deletion has yet to remove.
CREATE TABLE loose_document (id bigint PRIMARY KEY);

-- What a crawl last found that a URL links to, so that the next need not parse an unchanged page.
CREATE TABLE found_links (
    source_id int, key uuid, entry_id uuid NOT NULL REFERENCES entry ON DELETE CASCADE,
    proof text NOT NULL, packed bytea NOT NULL, PRIMARY KEY (source_id, key));
CREATE INDEX found_links_by_entry ON found_links (entry_id);

CREATE INDEX change_pending ON change (pending_for, entry_id, id) WHERE pending_for IS NOT NULL;
