-- What a browser made of a snapshot's page. The three ids are those of captures in the same entry.
CREATE TABLE rendering (
    snapshot_id bigint PRIMARY KEY REFERENCES snapshot ON DELETE CASCADE,
    page_id bigint NOT NULL,
    captured_at timestamptz NOT NULL,
    content_id bigint,
    screenshot_id bigint,
    thumbnail_id bigint
);
CREATE INDEX rendering_by_page ON rendering (page_id, captured_at) WHERE content_id IS NOT NULL;
CREATE INDEX capture_of_rendering ON capture (entry_id, id) WHERE url LIKE 'urn:%';

-- What crawls have learnt of the pages of a source that run one set of scripts.
CREATE TABLE script_verdict (
    source_id int REFERENCES source ON DELETE CASCADE,
    scripts bigint,
    packed bytea NOT NULL,
    since timestamptz NOT NULL,
    PRIMARY KEY (source_id, scripts)
);
