-- Release 0.1.0 had version 3 of the extractor.
ALTER TABLE document ADD COLUMN extractor_version smallint NOT NULL DEFAULT 3;

-- When the touched snapshots were captured. Null means all from `since` on.
ALTER TABLE stale_page ADD COLUMN times tstzmultirange;

-- How far a source's pages have been given the keys of that version of the derived data. Null means all.
CREATE TABLE page_rekeying (
    source_id int PRIMARY KEY REFERENCES source ON DELETE CASCADE,
    version int NOT NULL,
    last_page_id bigint
);

-- The captures whose URL is not the plain spelling of their page, so that their `url_key` does not lead to them.
CREATE TABLE capture_spelling (
    capture_id bigint PRIMARY KEY REFERENCES capture ON DELETE CASCADE,
    page_key uuid NOT NULL
);
CREATE INDEX capture_spelling_by_page ON capture_spelling (page_key);
