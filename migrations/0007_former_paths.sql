-- The paths that nodes have had, so that a kept link outlives a rename or a move.
CREATE TABLE former_path (path text PRIMARY KEY, node_id uuid NOT NULL REFERENCES taxonomy_node ON DELETE CASCADE);
CREATE INDEX former_path_by_node ON former_path (node_id);

CREATE FUNCTION note_former_path() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO former_path VALUES (OLD.path, OLD.id) ON CONFLICT (path) DO UPDATE SET node_id = excluded.node_id;
    RETURN NULL;
END $$;

CREATE TRIGGER former_path AFTER UPDATE OF path ON taxonomy_node
    FOR EACH ROW WHEN (OLD.path <> NEW.path) EXECUTE FUNCTION note_former_path();
