-- Triggers record what the replica lacks, so no door or job can change an entry unnoticed.

CREATE FUNCTION has_replica() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN EXISTS (SELECT FROM replica);
END $$;

CREATE FUNCTION note_entries(ids uuid[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    WITH RECURSIVE line AS (
        SELECT id, parent_id FROM entry WHERE id = ANY(ids)
        UNION SELECT e.id, e.parent_id FROM entry e JOIN line ON e.id = line.parent_id
    )
    INSERT INTO pending_change (entry_id, at) SELECT id, clock_timestamp() FROM line WHERE parent_id IS NULL;
END $$;

CREATE FUNCTION note_entry() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- Kept with or without a replica, for any copy that is brought up to date later.
    IF TG_OP = 'DELETE' AND OLD.parent_id IS NULL THEN
        INSERT INTO deleted_entry VALUES (OLD.id) ON CONFLICT DO NOTHING;
        INSERT INTO pending_change (entry_id, at) SELECT OLD.id, clock_timestamp() FROM replica;
    ELSIF TG_OP = 'INSERT' AND NEW.parent_id IS NULL THEN
        DELETE FROM deleted_entry WHERE id = NEW.id;
    END IF;
    IF has_replica() THEN
        PERFORM note_entries(ARRAY[NEW.id, OLD.parent_id]);
        IF (OLD.owner_id, OLD.visibility) <> (NEW.owner_id, NEW.visibility) THEN
            PERFORM note_entries(ARRAY(SELECT entry_id FROM loan WHERE lender_id = NEW.id));
        END IF;
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION note_part() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM note_entries(ARRAY[OLD.entry_id, NEW.entry_id]);
    RETURN NULL;
END $$;

CREATE FUNCTION note_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT id FROM entry WHERE job_id = NEW.id));
    RETURN NULL;
END $$;

CREATE FUNCTION note_node() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT entry_id FROM filing WHERE node_id = NEW.id));
    RETURN NULL;
END $$;

CREATE FUNCTION note_source() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT id FROM entry WHERE source_id = NEW.id));
    RETURN NULL;
END $$;

-- The arguments name columns that the copy leaves out.
CREATE FUNCTION note_instance() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF to_jsonb(OLD) - coalesce(TG_ARGV, '{}') IS DISTINCT FROM to_jsonb(NEW) - coalesce(TG_ARGV, '{}') THEN
        INSERT INTO pending_change (entry_id, at) VALUES ('00000000-0000-0000-0000-000000000000', clock_timestamp());
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON entry FOR EACH ROW EXECUTE FUNCTION note_entry();
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OF entry_id, blob_id, role, path, media_type OR DELETE ON artifact
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_part();
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OF witnessed, lender_owner_id, lender_visibility OR DELETE ON loan
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_part();
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON filing
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_part();
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON failed_record
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_part();
CREATE TRIGGER outbox AFTER UPDATE OF status, owner_id ON job FOR EACH ROW
    WHEN (NEW.parent_id IS NULL AND NEW.status NOT IN ('QUEUED', 'RUNNING', 'RETRYING') AND has_replica())
    EXECUTE FUNCTION note_job();
CREATE TRIGGER outbox_filed AFTER UPDATE OF path ON taxonomy_node
    FOR EACH ROW WHEN (OLD.path <> NEW.path AND has_replica()) EXECUTE FUNCTION note_node();
CREATE TRIGGER outbox_filed AFTER UPDATE OF code ON source
    FOR EACH ROW WHEN (OLD.code <> NEW.code AND has_replica()) EXECUTE FUNCTION note_source();

CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON account
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_instance('password_hash', 'last_sign_in_at');
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON source FOR EACH ROW WHEN (has_replica())
    EXECUTE FUNCTION note_instance('next_run_at', 'schedule_error', 'baseline_until');
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON taxonomy_node
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_instance();
CREATE TRIGGER outbox AFTER INSERT OR UPDATE OR DELETE ON instance_settings
    FOR EACH ROW WHEN (has_replica()) EXECUTE FUNCTION note_instance();

-- To find one entry's items in a job of many.
CREATE INDEX job_item_by_entry ON job_item (entry_id) WHERE entry_id IS NOT NULL;
CREATE INDEX job_item_by_parent ON job_item (parent_id) WHERE parent_id IS NOT NULL;
