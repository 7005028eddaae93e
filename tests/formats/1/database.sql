--
-- PostgreSQL database dump
--


-- Dumped from database version 18.6
-- Dumped by pg_dump version 18.6

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: pg_trgm; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: change_tally; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.change_tally (
    entry_id uuid NOT NULL,
    guard_id uuid,
    before_entry_id uuid,
    before_guard_id uuid,
    source_id integer NOT NULL,
    significance text NOT NULL,
    kind text NOT NULL,
    found_by bigint,
    day timestamp with time zone NOT NULL,
    changes bigint NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.05');


--
-- Name: add_to_change_tally(public.change_tally[]); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.add_to_change_tally(steps public.change_tally[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    WITH folded AS (
        DELETE FROM change_tally WHERE ctid = ANY(ARRAY(
            SELECT ctid FROM change_tally WHERE entry_id = ANY(ARRAY(SELECT DISTINCT entry_id FROM unnest(steps)))
            FOR UPDATE SKIP LOCKED))
        RETURNING *
    )
    INSERT INTO change_tally
    SELECT entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day,
        sum(changes)
    FROM (SELECT * FROM unnest(steps) UNION ALL TABLE folded) t
    GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9 HAVING sum(changes) <> 0;
END $$;


--
-- Name: spaced_words(text); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.spaced_words(words text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((' '::text || btrim(regexp_replace(regexp_replace(lower(NORMALIZE(words, NFKC)), '[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]'::text, ' \& '::text, 'g'::text), '[\u0001-/:-@\[-`{-\u00bf\u060c\u061f\u0964\u2000-\u206f\u3000-\u303f]+'::text, '  '::text, 'g'::text))) || ' '::text);


--
-- Name: word_hashes(text); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.word_hashes(words text) RETURNS integer[]
    LANGUAGE sql IMMUTABLE COST 10000 PARALLEL SAFE
    RETURN ARRAY(SELECT DISTINCT hashtext(word.word) AS hashtext FROM string_to_table(public.spaced_words(word_hashes.words), ' '::text) word(word) WHERE (word.word <> ''::text));


--
-- Name: edited_words(jsonb, text); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.edited_words(edits jsonb, side text) RETURNS integer[]
    LANGUAGE sql IMMUTABLE COST 10000 PARALLEL SAFE
    RETURN public.word_hashes((SELECT string_agg((edit.value ->> edited_words.side), ' '::text) AS string_agg FROM jsonb_array_elements(edited_words.edits) edit(value)));


--
-- Name: has_replica(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.has_replica() RETURNS boolean
    LANGUAGE plpgsql
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM replica);
END $$;


--
-- Name: note_entries(uuid[]); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_entries(ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    WITH RECURSIVE line AS (
        SELECT id, parent_id FROM entry WHERE id = ANY(ids)
        UNION SELECT e.id, e.parent_id FROM entry e JOIN line ON e.id = line.parent_id
    )
    INSERT INTO pending_change (entry_id, at) SELECT id, clock_timestamp() FROM line WHERE parent_id IS NULL;
END $$;


--
-- Name: note_entry(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_entry() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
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


--
-- Name: note_instance(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_instance() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF to_jsonb(OLD) - coalesce(TG_ARGV, '{}') IS DISTINCT FROM to_jsonb(NEW) - coalesce(TG_ARGV, '{}') THEN
        INSERT INTO pending_change (entry_id, at) VALUES ('00000000-0000-0000-0000-000000000000', clock_timestamp());
    END IF;
    RETURN NULL;
END $$;


--
-- Name: note_job(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_job() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT id FROM entry WHERE job_id = NEW.id));
    RETURN NULL;
END $$;


--
-- Name: note_node(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_node() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT entry_id FROM filing WHERE node_id = NEW.id));
    RETURN NULL;
END $$;


--
-- Name: note_part(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_part() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM note_entries(ARRAY[OLD.entry_id, NEW.entry_id]);
    RETURN NULL;
END $$;


--
-- Name: note_source(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.note_source() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM note_entries(ARRAY(SELECT id FROM entry WHERE source_id = NEW.id));
    RETURN NULL;
END $$;


--
-- Name: page_bit(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.page_bit(page_id bigint) RETURNS bit
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN set_bit((0)::bit(4096), ((page_id % (4096)::bigint))::integer, 1);


--
-- Name: page_span(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.page_span(page_id bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (page_id / 4096);


--
-- Name: change; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.change (
    id bigint NOT NULL,
    entry_id uuid NOT NULL,
    guard_id uuid,
    before_entry_id uuid,
    before_guard_id uuid,
    source_id integer NOT NULL,
    page_id bigint NOT NULL,
    url text NOT NULL,
    captured_at timestamp with time zone NOT NULL,
    before_captured_at timestamp with time zone,
    kind character varying(16) NOT NULL,
    moved_to text,
    significance character varying(16),
    reason text,
    summary text NOT NULL,
    sections_added integer NOT NULL,
    sections_removed integer NOT NULL,
    sections_changed integer NOT NULL,
    lines_added integer NOT NULL,
    lines_removed integer NOT NULL,
    lines_changed integer NOT NULL,
    ratio double precision NOT NULL,
    edits jsonb NOT NULL,
    size integer NOT NULL,
    truncated boolean NOT NULL,
    differ_version integer NOT NULL,
    prints bigint[] NOT NULL,
    pending_for bigint,
    found_by bigint,
    found_at timestamp with time zone,
    after_id bigint NOT NULL,
    before_id bigint
);


--
-- Name: recount_changes(uuid); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.recount_changes(entry uuid) RETURNS void
    LANGUAGE sql
    RETURN public.add_to_change_tally(ARRAY(SELECT ROW(change.entry_id, change.guard_id, change.before_entry_id, change.before_guard_id, change.source_id, (change.significance)::text, (change.kind)::text, change.found_by, day.day, count(*))::public.change_tally AS "row" FROM public.change, LATERAL date_trunc('day'::text, change.captured_at, 'UTC'::text) day(day) WHERE ((change.entry_id = recount_changes.entry) AND (change.significance IS NOT NULL)) GROUP BY change.entry_id, change.guard_id, change.before_entry_id, change.before_guard_id, change.source_id, change.significance, change.kind, change.found_by, day.day UNION ALL SELECT ROW(change_tally.entry_id, change_tally.guard_id, change_tally.before_entry_id, change_tally.before_guard_id, change_tally.source_id, change_tally.significance, change_tally.kind, change_tally.found_by, change_tally.day, (- change_tally.changes))::public.change_tally AS "row" FROM public.change_tally WHERE (change_tally.entry_id = recount_changes.entry)));


--
-- Name: recount_snapshots(uuid, integer, bigint[]); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.recount_snapshots(entry uuid, source integer, spans bigint[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(tally_lock(source));
    WITH dropped AS (
        DELETE FROM snapshot_tally
        WHERE entry_id = entry AND source_id = source AND (spans IS NULL OR span = ANY(spans))
    )
    INSERT INTO snapshot_tally
    SELECT entry_id, guard_id, source_id, page_span(page_id), count(*),
        min(captured_at), max(captured_at), bit_or(page_bit(page_id))
    FROM snapshot WHERE entry_id = entry AND source_id = source AND (spans IS NULL OR page_span(page_id) = ANY(spans))
    GROUP BY 1, 2, 3, 4;
END $$;


--
-- Name: tally_altered_snapshots(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tally_altered_snapshots() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM recount_snapshots(entry_id, source_id, array_agg(DISTINCT page_span(page_id))) FROM (
        SELECT entry_id, source_id, page_id FROM (TABLE went UNION ALL TABLE came) s
        GROUP BY id, entry_id, guard_id, source_id, page_id, captured_at HAVING count(*) = 1
    ) altered GROUP BY source_id, entry_id ORDER BY source_id;
    RETURN NULL;
END $$;


--
-- Name: tally_changes(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tally_changes() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    steps change_tally[];
BEGIN
    IF TG_OP <> 'DELETE' THEN
        steps := ARRAY(
            SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
                day, count(*))::change_tally
            FROM came, date_trunc('day', captured_at, 'UTC') day WHERE significance IS NOT NULL
            GROUP BY entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day);
    END IF;
    IF TG_OP <> 'INSERT' THEN
        steps := steps || ARRAY(
            SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
                day, -count(*))::change_tally
            FROM went, date_trunc('day', captured_at, 'UTC') day WHERE significance IS NOT NULL
            GROUP BY entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day);
    END IF;
    IF cardinality(steps) > 0 THEN
        PERFORM add_to_change_tally(steps);
    END IF;
    RETURN NULL;
END $$;


--
-- Name: tally_lock(integer); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tally_lock(source_id integer) RETURNS bigint
    LANGUAGE sql IMMUTABLE
    RETURN hashtextextended(('tally '::text || (source_id)::text), (0)::bigint);


--
-- Name: tally_lost_snapshots(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tally_lost_snapshots() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM recount_snapshots(entry_id, source_id, array_agg(DISTINCT page_span(page_id)))
    FROM went GROUP BY source_id, entry_id ORDER BY source_id;
    RETURN NULL;
END $$;


--
-- Name: tally_new_snapshots(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tally_new_snapshots() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    foldable int[] := ARRAY(
        SELECT source_id FROM (SELECT DISTINCT source_id FROM came) s
        WHERE pg_try_advisory_xact_lock(tally_lock(source_id)));
BEGIN
    WITH fresh AS (
        SELECT entry_id, guard_id, source_id, page_span(page_id) AS span, count(*) AS snapshots,
            min(captured_at) AS first_at, max(captured_at) AS last_at, bit_or(page_bit(page_id)) AS pages
        FROM came GROUP BY 1, 2, 3, 4
    ), folded AS (
        DELETE FROM snapshot_tally
        WHERE (entry_id, span) IN (SELECT entry_id, span FROM fresh) AND source_id = ANY(foldable) RETURNING *
    )
    INSERT INTO snapshot_tally
    SELECT entry_id, guard_id, source_id, span, sum(snapshots), min(first_at), max(last_at), bit_or(pages)
    FROM (TABLE fresh UNION ALL TABLE folded) t GROUP BY 1, 2, 3, 4;
    RETURN NULL;
END $$;


--
-- Name: account; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.account (
    id uuid NOT NULL,
    username character varying(64) NOT NULL,
    email character varying(254),
    password_hash character varying(255),
    status character varying(16) NOT NULL,
    role character varying(16) NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_sign_in_at timestamp with time zone
);


--
-- Name: artifact; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.artifact (
    id bigint NOT NULL,
    role character varying(32) NOT NULL,
    path character varying(600) NOT NULL,
    media_type character varying(255) NOT NULL,
    indexed_at timestamp with time zone,
    first_captured_at timestamp with time zone,
    last_captured_at timestamp with time zone,
    blob_id character varying(64) NOT NULL,
    entry_id uuid NOT NULL
);


--
-- Name: artifact_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.artifact_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: artifact_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.artifact_id_seq OWNED BY public.artifact.id;


--
-- Name: blob; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.blob (
    sha256 character varying(64) NOT NULL,
    size bigint NOT NULL,
    released_at timestamp with time zone,
    offered_to integer
);


--
-- Name: capture; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.capture (
    id bigint NOT NULL,
    entry_id uuid NOT NULL,
    source_id integer NOT NULL,
    guard_id uuid,
    url text NOT NULL,
    url_key text NOT NULL COLLATE pg_catalog."C",
    captured_at timestamp with time zone NOT NULL,
    status_code smallint,
    media_type text,
    method text,
    record_id text,
    digest text,
    etag text,
    last_modified text,
    location text,
    truncated boolean NOT NULL,
    file character varying(80) NOT NULL,
    "offset" bigint NOT NULL,
    length bigint NOT NULL,
    is_revisit boolean NOT NULL,
    refers_to_id text,
    refers_to_key text COLLATE pg_catalog."C",
    refers_to_date timestamp with time zone,
    original_id bigint,
    original_file character varying(80),
    original_offset bigint,
    artifact_id bigint NOT NULL
);


--
-- Name: capture_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.capture_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: capture_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.capture_id_seq OWNED BY public.capture.id;


--
-- Name: change_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.change_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: change_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.change_id_seq OWNED BY public.change.id;


--
-- Name: credential; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.credential (
    id uuid NOT NULL,
    kind character varying(16) NOT NULL,
    name character varying(100) NOT NULL,
    secret_hash character varying(64) NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_used_at timestamp with time zone,
    expires_at timestamp with time zone,
    user_id uuid NOT NULL
);


--
-- Name: deleted_entry; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.deleted_entry (
    id uuid NOT NULL
);


--
-- Name: delivery; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.delivery (
    id uuid NOT NULL,
    type character varying(32) NOT NULL,
    body text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    tries integer NOT NULL,
    due_at timestamp with time zone,
    job_id bigint NOT NULL
);


--
-- Name: document; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.document (
    id bigint NOT NULL,
    key uuid NOT NULL,
    title text,
    language character varying(16),
    snippet text NOT NULL,
    vector tsvector DEFAULT ''::tsvector NOT NULL,
    length integer DEFAULT 0 NOT NULL
)
WITH (toast_tuple_target='512');
ALTER TABLE ONLY public.document ALTER COLUMN vector SET STORAGE EXTERNAL;


--
-- Name: document_content; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.document_content (
    id bigint NOT NULL,
    packed bytea NOT NULL,
    document_id bigint NOT NULL
);
ALTER TABLE ONLY public.document_content ALTER COLUMN packed SET STORAGE EXTERNAL;


--
-- Name: document_content_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.document_content_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: document_content_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.document_content_id_seq OWNED BY public.document_content.id;


--
-- Name: document_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.document_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: document_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.document_id_seq OWNED BY public.document.id;


--
-- Name: entry; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.entry (
    id uuid NOT NULL,
    "position" integer NOT NULL,
    visibility character varying(16) NOT NULL,
    source_kind character varying(32) NOT NULL,
    entity_kind character varying(32) NOT NULL,
    representation character varying(32) NOT NULL,
    title text,
    metadata jsonb NOT NULL,
    is_condemned boolean DEFAULT false NOT NULL,
    archived_at timestamp with time zone NOT NULL,
    published_at timestamp with time zone,
    creator_id uuid,
    identity_id uuid NOT NULL,
    job_id bigint,
    owner_id uuid NOT NULL,
    parent_id uuid,
    source_id integer NOT NULL
);


--
-- Name: failed_record; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.failed_record (
    id bigint NOT NULL,
    locator text NOT NULL,
    identifier text,
    request jsonb NOT NULL,
    reason text NOT NULL,
    received bytea,
    status character varying(16) NOT NULL,
    correction bytea,
    settled_at timestamp with time zone,
    corrected_by_id uuid,
    entry_id uuid NOT NULL
);


--
-- Name: failed_record_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.failed_record_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: failed_record_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.failed_record_id_seq OWNED BY public.failed_record.id;


--
-- Name: filing; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.filing (
    id bigint NOT NULL,
    entry_id uuid NOT NULL,
    node_id uuid NOT NULL
);


--
-- Name: filing_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.filing_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: filing_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.filing_id_seq OWNED BY public.filing.id;


--
-- Name: found_links; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.found_links (
    source_id integer NOT NULL,
    key uuid NOT NULL,
    entry_id uuid NOT NULL,
    proof text NOT NULL,
    packed bytea NOT NULL
);


--
-- Name: identity; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.identity (
    id uuid NOT NULL,
    key text NOT NULL
);


--
-- Name: instance_settings; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.instance_settings (
    id integer NOT NULL,
    public_index_enabled boolean NOT NULL,
    public_entry_content_enabled boolean NOT NULL,
    public_archive_submission_enabled boolean NOT NULL
);


--
-- Name: instance_settings_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.instance_settings_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: instance_settings_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.instance_settings_id_seq OWNED BY public.instance_settings.id;


--
-- Name: job; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job (
    id bigint NOT NULL,
    kind character varying(32) NOT NULL,
    name text NOT NULL,
    options jsonb NOT NULL,
    status character varying(16) NOT NULL,
    stage character varying(16),
    requested character varying(16),
    error text,
    failed_stage character varying(16),
    done bigint NOT NULL,
    failed bigint NOT NULL,
    total bigint NOT NULL,
    activity jsonb NOT NULL,
    checkpoint jsonb NOT NULL,
    exit_code integer,
    attempt integer NOT NULL,
    retries integer NOT NULL,
    takeovers integer NOT NULL,
    lease_until timestamp with time zone,
    run_after timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    cleaned_at timestamp with time zone,
    owner_id uuid NOT NULL,
    parent_id bigint,
    source_id integer
);


--
-- Name: job_event; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_event (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    name character varying(64) NOT NULL,
    message text NOT NULL,
    job_id bigint NOT NULL
);


--
-- Name: job_event_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.job_event_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: job_event_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.job_event_id_seq OWNED BY public.job_event.id;


--
-- Name: job_file; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_file (
    id bigint NOT NULL,
    name character varying(255) NOT NULL,
    committed bigint NOT NULL,
    closed boolean NOT NULL,
    job_id bigint NOT NULL
);


--
-- Name: job_file_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.job_file_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: job_file_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.job_file_id_seq OWNED BY public.job_file.id;


--
-- Name: job_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.job_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: job_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.job_id_seq OWNED BY public.job.id;


--
-- Name: job_item; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_item (
    id bigint NOT NULL,
    key uuid NOT NULL,
    locator text NOT NULL,
    status character varying(16) NOT NULL,
    error text,
    detail jsonb NOT NULL,
    parent_id bigint,
    "position" integer,
    canonical_locator text,
    source_kind character varying(32),
    entity_kind character varying(32),
    entry_id uuid,
    job_id bigint NOT NULL
);


--
-- Name: job_item_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.job_item_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: job_item_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.job_item_id_seq OWNED BY public.job_item.id;


--
-- Name: job_log_line; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_log_line (
    id bigint NOT NULL,
    text text NOT NULL,
    job_id bigint NOT NULL
);


--
-- Name: job_log_line_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.job_log_line_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: job_log_line_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.job_log_line_id_seq OWNED BY public.job_log_line.id;


--
-- Name: known_archive; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.known_archive (
    id uuid NOT NULL,
    known_since timestamp with time zone NOT NULL
);


--
-- Name: lent_record; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.lent_record (
    id bigint NOT NULL,
    blob_id character varying(64) NOT NULL,
    url_key text NOT NULL COLLATE pg_catalog."C",
    captured_at timestamp with time zone NOT NULL,
    status_code smallint,
    media_type text,
    method text,
    record_id text,
    digest text,
    location text,
    truncated boolean NOT NULL,
    file text NOT NULL,
    "offset" bigint NOT NULL
);


--
-- Name: link; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.link (
    page_id bigint NOT NULL,
    target uuid NOT NULL,
    text text NOT NULL
);


--
-- Name: loan; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.loan (
    id bigint NOT NULL,
    lender_id uuid NOT NULL,
    witnessed boolean NOT NULL,
    lender_owner_id uuid,
    lender_visibility character varying(16),
    read_by bigint,
    blob_id character varying(64) NOT NULL,
    entry_id uuid NOT NULL
);


--
-- Name: loan_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.loan_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: loan_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.loan_id_seq OWNED BY public.loan.id;


--
-- Name: loose_document; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.loose_document (
    id bigint NOT NULL
);


--
-- Name: page; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.page (
    id bigint NOT NULL,
    key uuid NOT NULL,
    url text NOT NULL,
    source_id integer NOT NULL,
    linked_document_id bigint
);


--
-- Name: page_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.page_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: page_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.page_id_seq OWNED BY public.page.id;


--
-- Name: pending_change; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.pending_change (
    id bigint NOT NULL,
    entry_id uuid NOT NULL,
    at timestamp with time zone NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    not_before timestamp with time zone,
    error text
);


--
-- Name: pending_change_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.pending_change_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: pending_change_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.pending_change_id_seq OWNED BY public.pending_change.id;


--
-- Name: replica; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.replica (
    id integer NOT NULL,
    path text NOT NULL,
    last_success_at timestamp with time zone,
    last_error text,
    failures integer NOT NULL,
    not_before timestamp with time zone
);


--
-- Name: replica_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.replica_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: replica_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.replica_id_seq OWNED BY public.replica.id;


--
-- Name: signing_key; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.signing_key (
    id integer NOT NULL,
    secret text NOT NULL
);


--
-- Name: signing_key_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.signing_key_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: signing_key_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.signing_key_id_seq OWNED BY public.signing_key.id;


--
-- Name: site_edit; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.site_edit (
    id bigint NOT NULL,
    entry_id uuid NOT NULL,
    guard_id uuid,
    before_entry_id uuid,
    before_guard_id uuid,
    source_id integer NOT NULL,
    captured_at timestamp with time zone NOT NULL,
    print bigint NOT NULL,
    pages integer NOT NULL,
    summary text NOT NULL,
    edit jsonb NOT NULL,
    example_id bigint NOT NULL
);


--
-- Name: site_edit_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.site_edit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: site_edit_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.site_edit_id_seq OWNED BY public.site_edit.id;


--
-- Name: snapshot; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.snapshot (
    id bigint NOT NULL,
    guard_id uuid,
    source_id integer NOT NULL,
    url text NOT NULL,
    captured_at timestamp with time zone NOT NULL,
    status_code smallint,
    media_type text,
    document_id bigint,
    entry_id uuid NOT NULL,
    page_id bigint NOT NULL
);


--
-- Name: snapshot_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.snapshot_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: snapshot_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.snapshot_id_seq OWNED BY public.snapshot.id;


--
-- Name: snapshot_tally; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.snapshot_tally (
    entry_id uuid NOT NULL,
    guard_id uuid,
    source_id integer NOT NULL,
    span bigint NOT NULL,
    snapshots bigint NOT NULL,
    first_at timestamp with time zone NOT NULL,
    last_at timestamp with time zone NOT NULL,
    pages bit(4096) NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.05');


--
-- Name: source; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.source (
    id integer NOT NULL,
    code character varying(64) NOT NULL,
    name text NOT NULL,
    kind character varying(16) NOT NULL,
    description text,
    base_url text,
    enabled boolean NOT NULL,
    start_urls jsonb NOT NULL,
    default_options jsonb NOT NULL,
    harvest_options jsonb,
    credentials jsonb,
    change_rules jsonb,
    webhook jsonb,
    default_visibility character varying(16) NOT NULL,
    schedule text,
    time_zone text,
    next_run_at timestamp with time zone,
    schedule_error text,
    created_at timestamp with time zone NOT NULL,
    baseline_until timestamp with time zone
);


--
-- Name: source_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.source_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: source_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.source_id_seq OWNED BY public.source.id;


--
-- Name: stale_page; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.stale_page (
    id bigint NOT NULL,
    page_id bigint NOT NULL,
    since timestamp with time zone NOT NULL,
    job_id bigint NOT NULL
);


--
-- Name: stale_page_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.stale_page_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: stale_page_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.stale_page_id_seq OWNED BY public.stale_page.id;


--
-- Name: taxonomy_node; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.taxonomy_node (
    id uuid NOT NULL,
    name character varying(200) NOT NULL,
    slug character varying(80) NOT NULL,
    path character varying(600) NOT NULL,
    parent_id uuid
);


--
-- Name: tortoise_migrations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tortoise_migrations (
    id integer NOT NULL,
    app character varying(255) NOT NULL,
    name character varying(255) NOT NULL,
    applied_at timestamp with time zone NOT NULL
);


--
-- Name: tortoise_migrations_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

CREATE SEQUENCE public.tortoise_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: tortoise_migrations_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: -
--

ALTER SEQUENCE public.tortoise_migrations_id_seq OWNED BY public.tortoise_migrations.id;


--
-- Name: word; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.word (
    word text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: artifact id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.artifact ALTER COLUMN id SET DEFAULT nextval('public.artifact_id_seq'::regclass);


--
-- Name: capture id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.capture ALTER COLUMN id SET DEFAULT nextval('public.capture_id_seq'::regclass);


--
-- Name: change id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.change ALTER COLUMN id SET DEFAULT nextval('public.change_id_seq'::regclass);


--
-- Name: document id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document ALTER COLUMN id SET DEFAULT nextval('public.document_id_seq'::regclass);


--
-- Name: document_content id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document_content ALTER COLUMN id SET DEFAULT nextval('public.document_content_id_seq'::regclass);


--
-- Name: failed_record id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.failed_record ALTER COLUMN id SET DEFAULT nextval('public.failed_record_id_seq'::regclass);


--
-- Name: filing id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.filing ALTER COLUMN id SET DEFAULT nextval('public.filing_id_seq'::regclass);


--
-- Name: instance_settings id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.instance_settings ALTER COLUMN id SET DEFAULT nextval('public.instance_settings_id_seq'::regclass);


--
-- Name: job id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job ALTER COLUMN id SET DEFAULT nextval('public.job_id_seq'::regclass);


--
-- Name: job_event id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_event ALTER COLUMN id SET DEFAULT nextval('public.job_event_id_seq'::regclass);


--
-- Name: job_file id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_file ALTER COLUMN id SET DEFAULT nextval('public.job_file_id_seq'::regclass);


--
-- Name: job_item id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_item ALTER COLUMN id SET DEFAULT nextval('public.job_item_id_seq'::regclass);


--
-- Name: job_log_line id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_log_line ALTER COLUMN id SET DEFAULT nextval('public.job_log_line_id_seq'::regclass);


--
-- Name: loan id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loan ALTER COLUMN id SET DEFAULT nextval('public.loan_id_seq'::regclass);


--
-- Name: page id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.page ALTER COLUMN id SET DEFAULT nextval('public.page_id_seq'::regclass);


--
-- Name: pending_change id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.pending_change ALTER COLUMN id SET DEFAULT nextval('public.pending_change_id_seq'::regclass);


--
-- Name: replica id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.replica ALTER COLUMN id SET DEFAULT nextval('public.replica_id_seq'::regclass);


--
-- Name: signing_key id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.signing_key ALTER COLUMN id SET DEFAULT nextval('public.signing_key_id_seq'::regclass);


--
-- Name: site_edit id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.site_edit ALTER COLUMN id SET DEFAULT nextval('public.site_edit_id_seq'::regclass);


--
-- Name: snapshot id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.snapshot ALTER COLUMN id SET DEFAULT nextval('public.snapshot_id_seq'::regclass);


--
-- Name: source id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.source ALTER COLUMN id SET DEFAULT nextval('public.source_id_seq'::regclass);


--
-- Name: stale_page id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stale_page ALTER COLUMN id SET DEFAULT nextval('public.stale_page_id_seq'::regclass);


--
-- Name: tortoise_migrations id; Type: DEFAULT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tortoise_migrations ALTER COLUMN id SET DEFAULT nextval('public.tortoise_migrations_id_seq'::regclass);


--
-- Data for Name: account; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.account (id, username, email, password_hash, status, role, created_at, last_sign_in_at) FROM stdin;
d500d0eb-6f84-4778-b1a0-acf2af9d31b8	admin	\N	\N	ACTIVE	ADMIN	2026-12-24 19:39:14.984935+00	\N
709aa8f5-ed3a-46af-95a6-b6b47b6fa475	ada	ada@example.org	$argon2id$v=19$m=65536,t=3,p=4$CwIbltes6vEzwKSiMhfgaQ$GIDIwWBCXvZQQoc5wKxIr77HGJQBgCE4C/YsFmMvRTk	ACTIVE	USER	2026-12-24 19:39:25.630461+00	\N
\.


--
-- Data for Name: artifact; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.artifact (id, role, path, media_type, indexed_at, first_captured_at, last_captured_at, blob_id, entry_id) FROM stdin;
1	WEB_ARCHIVE	harbour-20261224-1-001-00001.warc.gz	application/warc	2026-12-24 19:39:17.694815+00	2026-12-24 19:39:17.551575+00	2026-12-24 19:39:17.592721+00	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a
2	WEB_ARCHIVE	harbour-20261224-3-001-00001.warc.gz	application/warc	2026-12-24 19:39:18.77071+00	2026-12-24 19:39:18.643819+00	2026-12-24 19:39:18.702136+00	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	bad67eb4-42be-4a08-bce5-d8c11dc84f3a
4	PRIMARY_MEDIA	depths.csv	text/csv	\N	\N	\N	b97020d4ecfc7fa9835c1c1f08ba9ebe6b68d1f9be7851f25534ed1347762e63	21cea222-99f8-4335-9034-e956c320780b
5	DESCRIPTION	description.warc.gz	application/warc	2026-12-24 19:39:19.821789+00	2026-12-24 19:39:19.744092+00	2026-12-24 19:39:19.744092+00	90063b95cdf485af1bb5ee0c4a18e0d32ffaafa3c6b1971d07d7655f40e3fb4a	21cea222-99f8-4335-9034-e956c320780b
3	WEB_ARCHIVE	page-00001.warc.gz	application/warc	2026-12-24 19:39:19.829976+00	2026-12-24 19:39:19.731599+00	2026-12-24 19:39:19.731599+00	4e06548afeb907e94a4252a917c51c97602dba3043bf35c5b84d94cb5fd9facf	73ca4aab-b624-4aa6-b643-514c5330d2b8
7	RECORDS	records.zip	application/zip	\N	\N	\N	8edc28f347ceb82890854901f111ba29d88f820ced8186ab3a7e76d217e88add	06c3f418-5427-45ef-a59e-aeb10e48177b
8	ERRORS	errors.zip	application/zip	\N	\N	\N	48349807626a7871f4d490123d08ff492ffbff3f9951e1905bbb1bae3acd924a	06c3f418-5427-45ef-a59e-aeb10e48177b
9	ERRORS	errors.txt	text/plain; charset=utf-8	\N	\N	\N	c81f281bd9f8eaa57c2310f95677782ecd52d0fb7dfc18b0ea80a8735186025b	06c3f418-5427-45ef-a59e-aeb10e48177b
6	WEB_ARCHIVE	museum-20261224-8-001-00001.warc.gz	application/warc	2026-12-24 19:39:24.026965+00	2026-12-24 19:39:23.931628+00	2026-12-24 19:39:23.931877+00	1e0054e8fbfe7a961505bb671b18dfdc67b72a66d1c986ebe36536d44df88a4b	06c3f418-5427-45ef-a59e-aeb10e48177b
10	WEB_ARCHIVE	keepers.warc.gz	application/warc	2026-12-24 19:39:24.740228+00	2020-01-01 00:00:00+00	2020-01-02 00:00:00+00	1a43dc2ecf176ff386a1e1c9b232777338277a4f6cfa06dd1f20bb2c7f8f406e	92d6eaff-70b4-484a-92b9-ea7c142956d5
\.


--
-- Data for Name: blob; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.blob (sha256, size, released_at, offered_to) FROM stdin;
44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	4472	\N	\N
46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	5433	\N	\N
4e06548afeb907e94a4252a917c51c97602dba3043bf35c5b84d94cb5fd9facf	1324	\N	\N
b97020d4ecfc7fa9835c1c1f08ba9ebe6b68d1f9be7851f25534ed1347762e63	25	\N	\N
90063b95cdf485af1bb5ee0c4a18e0d32ffaafa3c6b1971d07d7655f40e3fb4a	662	\N	\N
1e0054e8fbfe7a961505bb671b18dfdc67b72a66d1c986ebe36536d44df88a4b	1519	\N	\N
8edc28f347ceb82890854901f111ba29d88f820ced8186ab3a7e76d217e88add	797	\N	\N
48349807626a7871f4d490123d08ff492ffbff3f9951e1905bbb1bae3acd924a	572	\N	\N
c81f281bd9f8eaa57c2310f95677782ecd52d0fb7dfc18b0ea80a8735186025b	326	\N	\N
1a43dc2ecf176ff386a1e1c9b232777338277a4f6cfa06dd1f20bb2c7f8f406e	570	\N	\N
\.


--
-- Data for Name: capture; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.capture (id, entry_id, source_id, guard_id, url, url_key, captured_at, status_code, media_type, method, record_id, digest, etag, last_modified, location, truncated, file, "offset", length, is_revisit, refers_to_id, refers_to_key, refers_to_date, original_id, original_file, original_offset, artifact_id) FROM stdin;
6537755244707673	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1	\N	http://127.0.0.1:37395/	1,0,0,127:37395)/	2026-12-24 19:39:17.551575+00	200	text/html	\N	<urn:uuid:50d8b34d-6829-4b31-9dcf-f986aeba4e34>	sha256:c23650b4010996f6bdecce6aca2350eb24f954409e00c085286da27c6b33355f	\N	\N	\N	f	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	356	550	f	\N	\N	\N	\N	\N	\N	1
6537755244707675	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1	\N	http://127.0.0.1:37395/fees	1,0,0,127:37395)/fees	2026-12-24 19:39:17.571462+00	200	text/html	\N	<urn:uuid:9e378f52-c61c-4caa-ae9c-d9ff03fa167d>	sha256:eb14c16f8f4b4bf5833125e228e0c066f653c011ec5029770ed41ddd74515361	\N	\N	\N	f	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	1393	529	f	\N	\N	\N	\N	\N	\N	1
6537755244707677	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1	\N	http://127.0.0.1:37395/tides	1,0,0,127:37395)/tides	2026-12-24 19:39:17.571975+00	200	text/html	\N	<urn:uuid:19214843-4846-4010-86ed-6550926062c4>	sha256:7daeb57a13a860c2704985fbe0e6122f73c9753642a66d83227f9b0774aff3fa	\N	\N	\N	f	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	2415	549	f	\N	\N	\N	\N	\N	\N	1
6537755244707679	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1	\N	http://127.0.0.1:37395/ferry	1,0,0,127:37395)/ferry	2026-12-24 19:39:17.592721+00	200	text/html	\N	<urn:uuid:6d85212e-1d95-45f4-b09f-00bc6295921c>	sha256:a0d632ad9507eb6785e9c28f7f20a92bb7a0c8e7b5b3baebe4cfe9a8a4aff94e	\N	\N	\N	f	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	3457	521	f	\N	\N	\N	\N	\N	\N	1
5632597788333156	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1	\N	http://127.0.0.1:37395/	1,0,0,127:37395)/	2026-12-24 19:39:18.643819+00	200	text/html	\N	<urn:uuid:46f1fe3b-4e36-4809-aa4d-f3aa2616ea6e>	sha256:c23650b4010996f6bdecce6aca2350eb24f954409e00c085286da27c6b33355f	\N	\N	\N	f	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	356	553	t	<urn:uuid:50d8b34d-6829-4b31-9dcf-f986aeba4e34>	1,0,0,127:37395)/	2026-12-24 19:39:17.551575+00	6537755244707673	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	356	2
5632597788333158	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1	\N	http://127.0.0.1:37395/fees	1,0,0,127:37395)/fees	2026-12-24 19:39:18.655898+00	200	text/html	\N	<urn:uuid:477b0676-3505-4178-aa68-7a740a94942d>	sha256:1e57d8ff13665eaf846507ace17ffee1ef0e361ea12aaab3a4a5e60a5e03149c	\N	\N	\N	f	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	1395	532	f	\N	\N	\N	\N	\N	\N	2
5632597788333160	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1	\N	http://127.0.0.1:37395/tides	1,0,0,127:37395)/tides	2026-12-24 19:39:18.65647+00	200	text/html	\N	<urn:uuid:6a031db2-642b-45f2-b321-241df9a8584b>	sha256:6777f4b2077ccbe5ec928db70bfca59cc486aea943343cb6ef143551c754bca4	\N	\N	\N	f	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	2417	550	f	\N	\N	\N	\N	\N	\N	2
5632597788333162	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1	\N	http://127.0.0.1:37395/pilot	1,0,0,127:37395)/pilot	2026-12-24 19:39:18.676063+00	200	text/html	\N	<urn:uuid:d9c793f5-69f8-458e-b219-b4df6a4ee2a7>	sha256:b75c0780d48877b10c50205f0215684921f815015889c97959257636dde0dcb6	\N	\N	\N	f	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	3460	519	f	\N	\N	\N	\N	\N	\N	2
5632597788333164	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1	\N	http://127.0.0.1:37395/ferry	1,0,0,127:37395)/ferry	2026-12-24 19:39:18.702136+00	404	text/html	\N	<urn:uuid:d857495a-f69c-4995-9a85-dfdb33d662ce>	sha256:60bae03e9409a6837c071b055afc9f672710e35fa8a8f82874d56351e8b0e620	\N	\N	\N	f	46b4ee31ff59bef064aab9a4cf42a0eae8c1949a51a576695f5e7d09fa3109ca	4471	468	f	\N	\N	\N	\N	\N	\N	2
1139662658149896	21cea222-99f8-4335-9034-e956c320780b	2	\N	http://127.0.0.1:37395/depths.csv	description:1,0,0,127:37395)/depths.csv	2026-12-24 19:39:19.744092+00	200	text/html	\N	<urn:uuid:d84cd6bc-d902-4529-8cce-38159edeb001>	sha256:62caefea5ba85cd12515436019505132665a9b3992853fe8fba4f1694dfb204c	\N	\N	\N	f	90063b95cdf485af1bb5ee0c4a18e0d32ffaafa3c6b1971d07d7655f40e3fb4a	267	395	f	\N	\N	\N	\N	\N	\N	5
3099110773037984	73ca4aab-b624-4aa6-b643-514c5330d2b8	2	\N	http://127.0.0.1:37395/notice	1,0,0,127:37395)/notice	2026-12-24 19:39:19.731599+00	200	text/html	\N	<urn:uuid:9f59b7ab-5776-4bea-8b39-030167f8adec>	sha256:f1e8709af0c057dd6318089202d8097ad2736d19a455295c4f7f7527ec9fe450	\N	\N	\N	f	4e06548afeb907e94a4252a917c51c97602dba3043bf35c5b84d94cb5fd9facf	297	533	f	\N	\N	\N	\N	\N	\N	3
982189142402650	06c3f418-5427-45ef-a59e-aeb10e48177b	3	\N	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:1	1,0,0,127:43263)/oai?identifier=oai:museum:1&metadataprefix=oai_dc&verb=getrecord	2026-12-24 19:39:23.931628+00	200	application/vnd.perdure.record+xml	\N	<urn:uuid:6714a1a4-b93b-4392-bb44-f3b571df2a59>	sha256:37bf8c735da29edf0f7126cc0ab1d0e198464360d95ec5be4c4beb3e031c047e	\N	\N	\N	f	1e0054e8fbfe7a961505bb671b18dfdc67b72a66d1c986ebe36536d44df88a4b	305	605	f	\N	\N	\N	\N	\N	\N	6
982189142402651	06c3f418-5427-45ef-a59e-aeb10e48177b	3	\N	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:3	1,0,0,127:43263)/oai?identifier=oai:museum:3&metadataprefix=oai_dc&verb=getrecord	2026-12-24 19:39:23.931877+00	200	application/vnd.perdure.record+xml	\N	<urn:uuid:65929b48-f26a-48b6-bb2b-86198c7658d7>	sha256:84a2d0299311950e831f9e1258dfbaf410f371863b52af87de424b551be452dc	\N	\N	\N	f	1e0054e8fbfe7a961505bb671b18dfdc67b72a66d1c986ebe36536d44df88a4b	910	609	f	\N	\N	\N	\N	\N	\N	6
2341753625970834	92d6eaff-70b4-484a-92b9-ea7c142956d5	4	\N	http://a.test/	test,a)/	2020-01-01 00:00:00+00	200	text/html	\N	\N	sha256:de8a227a4e5fb6c7ee04d5d70b2b13b0abe1ea167ed6cdb39472e5e12f33c81d	\N	\N	\N	f	1a43dc2ecf176ff386a1e1c9b232777338277a4f6cfa06dd1f20bb2c7f8f406e	0	285	f	\N	\N	\N	\N	\N	\N	10
2341753625970835	92d6eaff-70b4-484a-92b9-ea7c142956d5	4	\N	http://a.test/	test,a)/	2020-01-02 00:00:00+00	200	text/html	\N	\N	sha256:42d67e82bcc2e466ea51751696dc20a98e6e2110e7c3b4ae75abc777c1a8deae	\N	\N	\N	f	1a43dc2ecf176ff386a1e1c9b232777338277a4f6cfa06dd1f20bb2c7f8f406e	285	285	f	\N	\N	\N	\N	\N	\N	10
\.


--
-- Data for Name: change; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.change (id, entry_id, guard_id, before_entry_id, before_guard_id, source_id, page_id, url, captured_at, before_captured_at, kind, moved_to, significance, reason, summary, sections_added, sections_removed, sections_changed, lines_added, lines_removed, lines_changed, ratio, edits, size, truncated, differ_version, prints, pending_for, found_by, found_at, after_id, before_id) FROM stdin;
5632597788333158	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	2	http://127.0.0.1:37395/fees	2026-12-24 19:39:18.655898+00	2026-12-24 19:39:17.571462+00	EDITED	\N	CONTENT	\N	“ten” became “twelve” under “Fees”.	0	0	1	0	0	1	0.082569	[{"kind": "CHANGED", "added": "A berth costs twelve pounds a night, water included.", "removed": "A berth costs ten pounds a night, water included.", "section": "Fees", "block_print": 1429949632713690188, "words_print": 7418355637427229527}]	109	f	2	{1805431132252003541,1843334297331934434}	\N	3	2026-12-24 19:39:18.830471+00	5632597788333158	6537755244707675
5632597788333160	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	4	http://127.0.0.1:37395/tides	2026-12-24 19:39:18.65647+00	2026-12-24 19:39:17.571975+00	EDITED	\N	CONTENT	\N	“/ferry <http://127.0.0.1:37395/ferry>” became “/pilot <http://127.0.0.1:37395/pilot>” under “Tides”.	0	0	1	0	0	1	0.649123	[{"kind": "CHANGED", "added": "/pilot <http://127.0.0.1:37395/pilot>", "block": "LIST_ITEM", "removed": "/ferry <http://127.0.0.1:37395/ferry>", "section": "Tides", "block_print": 4630798135672021252, "words_print": 8218585567562487068}]	114	f	2	{576316353974235421,8639819603073498498}	\N	3	2026-12-24 19:39:18.832027+00	5632597788333160	6537755244707677
5632597788333162	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	\N	\N	1	5	http://127.0.0.1:37395/pilot	2026-12-24 19:39:18.676063+00	\N	ADDED	\N	CONTENT	\N	The page is new.	1	0	0	2	0	0	1	[{"kind": "ADDED", "added": "Pilot", "block": "HEADING", "removed": null, "section": "Pilot"}, {"kind": "ADDED", "added": "The pilot leaves from the north quay.", "removed": null, "section": "Pilot"}]	42	f	2	{222707854,1251329451,1996749178,2612844413,3072273883,3896365742}	\N	3	2026-12-24 19:39:18.832592+00	5632597788333162	\N
5632597788333164	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	1	http://127.0.0.1:37395/ferry	2026-12-24 19:39:18.702136+00	2026-12-24 19:39:17.592721+00	REMOVED	\N	CONTENT	\N	The page is gone.	0	1	0	0	2	0	1	[{"kind": "REMOVED", "added": null, "block": "HEADING", "removed": "Ferry", "section": "Ferry"}, {"kind": "REMOVED", "added": null, "removed": "The ferry leaves from the north quay.", "section": "Ferry"}]	42	f	2	{1548164828,1694159392,1996749178,2612844413,2670557973,3896365742}	\N	3	2026-12-24 19:39:18.832971+00	5632597788333164	6537755244707679
2341753625970835	92d6eaff-70b4-484a-92b9-ea7c142956d5	\N	92d6eaff-70b4-484a-92b9-ea7c142956d5	\N	4	10	http://a.test/	2020-01-02 00:00:00+00	2020-01-01 00:00:00+00	EDITED	\N	CONTENT	\N	“whale oil.” became “paraffin.” under “Keepers”.	0	0	1	0	0	1	0.275362	[{"kind": "CHANGED", "added": "The lantern burns paraffin.", "removed": "The lantern burns whale oil.", "section": "Keepers", "block_print": 6263261181153081513, "words_print": 1404699566721889813}]	69	f	2	{237558439115322477,2063645648780861830}	\N	10	2026-12-24 19:39:24.786253+00	2341753625970835	2341753625970834
\.


--
-- Data for Name: change_tally; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.change_tally (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day, changes) FROM stdin;
bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	\N	\N	1	CONTENT	ADDED	3	2026-12-24 00:00:00+00	1
bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	CONTENT	REMOVED	3	2026-12-24 00:00:00+00	1
bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	CONTENT	EDITED	3	2026-12-24 00:00:00+00	2
92d6eaff-70b4-484a-92b9-ea7c142956d5	\N	92d6eaff-70b4-484a-92b9-ea7c142956d5	\N	4	CONTENT	EDITED	10	2020-01-02 00:00:00+00	1
\.


--
-- Data for Name: credential; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.credential (id, kind, name, secret_hash, created_at, last_used_at, expires_at, user_id) FROM stdin;
1e64cbeb-2ae2-41b0-9d95-e3e724b66ff9	SIGN_IN_LINK		8d9f199136edf8f4dce0fc7fae0cd715561f66cb6af4eb192cc38c4b9138a92b	2026-12-24 19:39:16.466273+00	\N	2026-12-25 19:39:16.465767+00	d500d0eb-6f84-4778-b1a0-acf2af9d31b8
\.


--
-- Data for Name: deleted_entry; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.deleted_entry (id) FROM stdin;
\.


--
-- Data for Name: delivery; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.delivery (id, type, body, created_at, tries, due_at, job_id) FROM stdin;
\.


--
-- Data for Name: document; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.document (id, key, title, language, snippet, vector, length) FROM stdin;
1	f43fdf2f-b836-c641-8279-ab60bc9ebf06	Harbour office	\N	The harbour office keeps the lantern lit.	'#harbour' '#offic' '+harbour' '+offic' '+the' '=a9ef5ac1' '@english' '^harbour' '^offic' 'fee':22 'harbour':1A,5C,12B,16 'keep':7C,18 'lantern':9C,20 'lit':10C,21 'offic':2A,6C,13B,17 'the':4C,8C,15,19 'tide':23	23
2	d036b3d6-22b3-6694-fc6a-3495d60691b0	Fees	en	A berth costs ten pounds a night, water included.	'#fee' '+a' '=964964b5' '@english' '^fee' 'a':3C,8C,15,20 'berth':4C,16 'cost':5C,17 'fee':1A,13B 'includ':11C,23 'night':9C,21 'pound':7C,19 'ten':6C,18 'water':10C,22	23
3	e509d40b-9bd0-099d-d368-5962922b37a3	Tides	en	High water comes fifty minutes later each day.	'#tide' '=be56230c' '@english' '^tide' 'come':5C,16 'day':10C,21 'each':9C,20 'ferri':22 'fifti':6C,17 'high':3C,14 'later':8C,19 'minut':7C,18 'tide':1A,12B 'water':4C,15	22
4	1ed3db47-a8e4-1965-2a4a-8effe20bf154	Ferry	en	The ferry leaves from the north quay.	'#ferri' '+ferri' '+the' '=a2ba0c77' '@english' '^ferri' 'ferri':1A,4C,11B,14 'from':6C,16 'leav':5C,15 'north':8C,18 'quay':9C,19 'the':3C,7C,13,17	19
5	8be95d38-d5b4-d1c7-3172-2aef14298a42	Fees	en	A berth costs twelve pounds a night, water included.	'#fee' '+a' '=964964b5' '@english' '^fee' 'a':3C,8C,15,20 'berth':4C,16 'cost':5C,17 'fee':1A,13B 'includ':11C,23 'night':9C,21 'pound':7C,19 'twelv':6C,18 'water':10C,22	23
6	fdb5ebb8-aafb-4dcd-9cab-6181c075d548	Tides	en	High water comes fifty minutes later each day.	'#tide' '=be56230c' '@english' '^tide' 'come':5C,16 'day':10C,21 'each':9C,20 'fifti':6C,17 'high':3C,14 'later':8C,19 'minut':7C,18 'pilot':22 'tide':1A,12B 'water':4C,15	22
7	4aae5a79-50f8-ce84-26d7-447265893724	Pilot	en	The pilot leaves from the north quay.	'#pilot' '+pilot' '+the' '=8d1e5f52' '@english' '^pilot' 'from':6C,16 'leav':5C,15 'north':8C,18 'pilot':1A,4C,11B,14 'quay':9C,19 'the':3C,7C,13,17	19
8	dd32ed5b-2f20-55f3-830b-59b58f3fff5e	Not found	\N		'=f24421ea' '@english' '^found' '^not' 'found':2A 'not':1A	4
9	69bd5000-e19f-a45f-a73e-1b9e6540c843	Notice	fr	Le phare est fermé pour l’hiver.	'#notic' '=b019f9e4' '@french' '^notic' 'est':5C,15 'ferm':6C,16 'hiv':9C,19 'l':8C,18 'le':3C,13 'notic':1A,11B 'phar':4C,14 'pour':7C,17	19
10	38e0f3fd-e64d-12d9-9502-52688662e2ab	depths.csv	\N	depths.csv	'#csv' '#depth' '+csv' '+depth' '=fdc3edd2' '@english' '^csv' '^depth' 'csv':2A,5C,8B,11 'depth':1A,4C,7B,10	11
11	1e7e8909-95e5-de4e-7a69-4abe9659960d	Étude marker1x	\N	Étude marker1x oai:museum:1	'1':8C,14 '=e3451042' '@english' '^etud' '^marker1x' 'etud':1A,4C,10 'marker1x':2A,5C,11 'museum':7C,13 'oai':6C,12	14
12	8bdc6290-b544-6e47-f943-df8d58c185f0	Étude marker3x	\N	Étude marker3x oai:museum:3	'3':8C,14 '=d17372c0' '@english' '^etud' '^marker3x' 'etud':1A,4C,10 'marker3x':2A,5C,11 'museum':7C,13 'oai':6C,12	14
13	1b873d92-f1db-1bef-ba7d-62db94db418e	Keepers	\N	The lantern burns whale oil.	'#keeper' '=7cab4694' '@english' '^keeper' 'burn':5C,13 'keeper':1A,9B 'lantern':4C,12 'oil':7C,15 'the':3C,11 'whale':6C,14	15
14	66e954b9-f147-06fc-c73a-61f96c6eada3	Keepers	\N	The lantern burns paraffin.	'#keeper' '=7cab4694' '@english' '^keeper' 'burn':5C,12 'keeper':1A,8B 'lantern':4C,11 'paraffin':6C,13 'the':3C,10	13
\.


--
-- Data for Name: document_content; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.document_content (id, packed, document_id) FROM stdin;
1	\\x28b52ffd20ba750300840596ae486172626f7572206f6666696365c0d9295468652068206b6565707320746865206c616e7465726e206c69742ec09401010090c09600000090c096a52f666565730200009192c096a62f746964a62f7469646573c0c207002f19f4cc963240d7b030c22c050119e031f1	1
2	\\x28b52ffd2083ad0200a40496a446656573a2656ed9314120626572746820636f7374732074656e20706f756e64732061206e696768742c20776174657220696e636c756465642ec09201010090c09600000090c0c2020020e2140fb00005	2
3	\\x28b52ffd209b3d0300840596a55469646573a2656ed92e4869676820776174657220636f6d6573206669667479206d696e75746573206c65616368206461792ec09301010090c09600000090c096a62f66657272790200009192a62f6665727279c0c204005e594808117e9593dd4e3d	3
4	\\x28b52ffd206d4d0200f40396a54665727279a2656ed925546865206665727279206c65617665732066726f6d20746865206e6f72746820717561792ec09201010090c09600000090c0c20200b22a65acaba0	4
5	\\x28b52ffd2089c50200d40496a446656573a2656ed9344120626572746820636f737473207477656c766520706f756e64732061206e696768742c20776174657220696e636c756465642ec09201010090c09600000090c0c202003be2544060c10c	5
6	\\x28b52ffd209b3d0300840596a55469646573a2656ed92e4869676820776174657220636f6d6573206669667479206d696e75746573206c65616368206461792ec09301010090c09600000090c096a62f70696c6f740200009192a62f70696c6f74c0c204005e594808117e9593dd4e3d	6
7	\\x28b52ffd206d4d0200f40396a550696c6f74a2656ed9255468652070696c6f74206c65617665732066726f6d20746865206e6f72746820717561792ec09201010090c09600000090c0c20200b22a65acaba0	7
8	\\x28b52ffd201081000096a94e6f7420666f756e64c0a0c090c2	8
9	\\x28b52ffd206b450200e40396a64e6f74696365a26672d9234c6520706861726520657374206665726dc3a920706f7572206ce2809968697665722ec09201010090c09600000090c0c20200b07a452aa1a0	9
10	\\x28b52ffd203d2d0100d096aa6465707468732e637376c0929601010090c000000090c0c2030034b98e6960e7ca17	10
11	\\x28b52ffd209cb50300440696afc38974756465206d61726b65723178c0bc206f61693a6d757365756d3a31c09300000090a57469746c6596ac00000090b16865616465722f6964656e74696669657296b4323032302d30312d30315430303a5a00000390b0646174657374616d70c205004f65b1ae7d4e710955734dddb403	11
12	\\x28b52ffd209cb50300440696afc38974756465206d61726b65723378c0bc206f61693a6d757365756d3a33c09300000090a57469746c6596ac00000090b16865616465722f6964656e74696669657296b4323032302d30312d30315430303a5a00000390b0646174657374616d70c205004f65b1ae7d4e710955734dddb403	12
13	\\x28b52ffd205bfd0100540396a74b656570657273c0bc546865206c616e7465726e206275726e73207768616c65206f696c2ec09201010090c09600000090c0c2020051dd12a6a932	13
14	\\x28b52ffd2059f50100440396a74b656570657273c0bb546865206c616e7465726e206275726e7320706172616666696e2ec09201010090c09600000090c0c2020050b18255a832	14
\.


--
-- Data for Name: entry; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.entry (id, "position", visibility, source_kind, entity_kind, representation, title, metadata, is_condemned, archived_at, published_at, creator_id, identity_id, job_id, owner_id, parent_id, source_id) FROM stdin;
8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	0	PRIVATE	WEB	SITE	WEB_ARCHIVE	http://127.0.0.1:37395/	{"scope": "PREFIX", "max_depth": 1000, "start_urls": ["http://127.0.0.1:37395/"], "unfinished": false}	f	2026-12-24 19:39:17.508727+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	fb70dee7-4c52-df8d-a8f7-ef1b8d343a9d	1	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	1
bad67eb4-42be-4a08-bce5-d8c11dc84f3a	0	PRIVATE	WEB	SITE	WEB_ARCHIVE	http://127.0.0.1:37395/	{"scope": "PREFIX", "max_depth": 1000, "start_urls": ["http://127.0.0.1:37395/"], "unfinished": false}	f	2026-12-24 19:39:18.630108+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	fb70dee7-4c52-df8d-a8f7-ef1b8d343a9d	3	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	1
73ca4aab-b624-4aa6-b643-514c5330d2b8	0	PRIVATE	WEB	PAGE	WEB_ARCHIVE	Notice	{"url": "http://127.0.0.1:37395/notice", "statusCode": 200, "missingResources": []}	f	2026-12-24 19:39:19.746734+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	24aad5a5-77d2-a595-029f-39f7962aee3a	5	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	2
21cea222-99f8-4335-9034-e956c320780b	0	PRIVATE	WEB	FILE	FILE	depths.csv	{"url": "http://127.0.0.1:37395/depths.csv", "mediaType": "text/csv", "fetchedFrom": "http://127.0.0.1:37395/depths.csv"}	f	2026-12-24 19:39:19.752655+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	2eb1737e-f56b-1fea-877d-e5af49640bcf	5	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	2
06c3f418-5427-45ef-a59e-aeb10e48177b	0	PRIVATE	CATALOGUE	CATALOGUE	RECORDS	http://127.0.0.1:43263/oai	{"set": null, "url": "http://127.0.0.1:43263/oai", "prefix": "oai_dc", "records": 2, "complete": true, "protocol": "OAI_PMH", "strategy": "FULL", "deletions": 0, "listed_at": "2026-12-24T19:39:20.837824+00:00", "unfinished": false}	f	2026-12-24 19:39:20.834525+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	3bd5398d-42da-01cf-78eb-b90fb00e0989	8	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	3
92d6eaff-70b4-484a-92b9-ea7c142956d5	0	PUBLIC	IMPORT	SITE	WEB_ARCHIVE	keepers.warc.gz	{}	f	2026-12-24 19:39:24.687522+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	80c93b0e-03ba-097e-994e-d75dd9c2ba7a	10	709aa8f5-ed3a-46af-95a6-b6b47b6fa475	\N	4
\.


--
-- Data for Name: failed_record; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.failed_record (id, locator, identifier, request, reason, received, status, correction, settled_at, corrected_by_id, entry_id) FROM stdin;
1	oai:museum:2	oai:museum:2	{"job": 8, "identifier": "oai:museum:2"}	The XML is broken at line 13, column 37: mismatched tag.	\\x3c3f786d6c2076657273696f6e3d27312e302720656e636f64696e673d275554462d38273f3e0a3c4f41492d504d4820786d6c6e733d22687474703a2f2f7777772e6f70656e61726368697665732e6f72672f4f41492f322e302f2220786d6c6e733a7873693d22687474703a2f2f7777772e77332e6f72672f323030312f584d4c536368656d612d696e7374616e636522207873693a736368656d614c6f636174696f6e3d22687474703a2f2f7777772e6f70656e61726368697665732e6f72672f4f41492f322e302f20687474703a2f2f7777772e6f70656e61726368697665732e6f72672f4f41492f322e302f4f41492d504d482e787364223e0a20203c726573706f6e7365446174653e323032362d31322d32345431393a33393a32335a3c2f726573706f6e7365446174653e0a20203c7265717565737420766572623d224765745265636f726422206d657461646174615072656669783d226f61695f646322206964656e7469666965723d226f61693a6d757365756d3a32223e687474703a2f2f3132372e302e302e313a34333236332f6f61693c2f726571756573743e0a20203c4765745265636f72643e0a202020203c7265636f72643e0a2020202020203c6865616465723e0a20202020202020203c6964656e7469666965723e6f61693a6d757365756d3a323c2f6964656e7469666965723e0a20202020202020203c646174657374616d703e323032302d30312d30315430303a30303a30305a3c2f646174657374616d703e0a2020202020203c2f6865616465723e0a2020202020203c6d657461646174613e0a20202020202020203c6f61695f64633a646320786d6c6e733a6f61695f64633d22687474703a2f2f7777772e6f70656e61726368697665732e6f72672f4f41492f322e302f6f61695f64632f2220786d6c6e733a64633d22687474703a2f2f7075726c2e6f72672f64632f656c656d656e74732f312e312f22207873693a736368656d614c6f636174696f6e3d22687474703a2f2f7075726c2e6f72672f64632f656c656d656e74732f312e312f20687474703a2f2f7777772e6f70656e61726368697665732e6f72672f4f41492f322e302f6f61695f64632e787364223e0a202020202020202020203c64633a7469746c653ec38974756465206d61726b657232783c2f62726f6b656e3e3c2f64633a7469746c653e0a20202020202020203c2f6f61695f64633a64633e0a2020202020203c2f6d657461646174613e0a202020203c2f7265636f72643e0a20203c2f4765745265636f72643e0a3c2f4f41492d504d483e0a	OPEN	\N	\N	\N	06c3f418-5427-45ef-a59e-aeb10e48177b
\.


--
-- Data for Name: filing; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.filing (id, entry_id, node_id) FROM stdin;
1	92d6eaff-70b4-484a-92b9-ea7c142956d5	0e028cf3-5a2b-4c49-88e6-d215616cd887
\.


--
-- Data for Name: found_links; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.found_links (source_id, key, entry_id, proof, packed) FROM stdin;
1	3687978e-1ee1-a7f8-2881-acc7161fb554	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1 sha256:c23650b4010996f6bdecce6aca2350eb24f954409e00c085286da27c6b33355f text/html	\\x9492bb687474703a2f2f3132372e302e302e313a33373339352f66656573bc687474703a2f2f3132372e302e302e313a33373339352f746964657390ce5becdfeb90
1	1c557090-bbac-fe52-7365-fb69797b73ee	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1 sha256:1e57d8ff13665eaf846507ace17ffee1ef0e361ea12aaab3a4a5e60a5e03149c text/html	\\x949090ceadce20a290
1	888aac09-c7a0-eb3b-5140-d946e8315047	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1 sha256:6777f4b2077ccbe5ec928db70bfca59cc486aea943343cb6ef143551c754bca4 text/html	\\x9491bc687474703a2f2f3132372e302e302e313a33373339352f70696c6f7490ce82cd6f6e90
1	5ebaf86b-5539-7525-1c6e-cf3bd464e446	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1 sha256:b75c0780d48877b10c50205f0215684921f815015889c97959257636dde0dcb6 text/html	\\x949090ce86415e4990
1	15cc8378-ba98-0a38-dc96-026e43b98c2e	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1 sha256:60bae03e9409a6837c071b055afc9f672710e35fa8a8f82874d56351e8b0e620 text/html	\\x949090ce70b5a34a90
\.


--
-- Data for Name: identity; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.identity (id, key) FROM stdin;
fb70dee7-4c52-df8d-a8f7-ef1b8d343a9d	site:http://127.0.0.1:37395/
24aad5a5-77d2-a595-029f-39f7962aee3a	url:http://127.0.0.1:37395/notice
2eb1737e-f56b-1fea-877d-e5af49640bcf	url:http://127.0.0.1:37395/depths.csv
3bd5398d-42da-01cf-78eb-b90fb00e0989	catalogue:http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier= null
80c93b0e-03ba-097e-994e-d75dd9c2ba7a	sha256:1a43dc2ecf176ff386a1e1c9b232777338277a4f6cfa06dd1f20bb2c7f8f406e
\.


--
-- Data for Name: instance_settings; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.instance_settings (id, public_index_enabled, public_entry_content_enabled, public_archive_submission_enabled) FROM stdin;
1	f	f	f
\.


--
-- Data for Name: job; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.job (id, kind, name, options, status, stage, requested, error, failed_stage, done, failed, total, activity, checkpoint, exit_code, attempt, retries, takeovers, lease_until, run_after, created_at, updated_at, started_at, finished_at, cleaned_at, owner_id, parent_id, source_id) FROM stdin;
8	HARVEST	museum-20261224	{"set": null, "url": "http://127.0.0.1:43263/oai", "prefix": "oai_dc", "search": "all", "database": null, "protocol": "OAI_PMH", "strategy": "FULL", "page_size": 50, "visibility": "PRIVATE", "date_format": "%Y-%m-%d %H:%M:%S", "only_failed": null, "sample_size": 10, "allow_private": true, "delay_seconds": 0.0, "error_threshold": 0.0, "timeout_seconds": 60.0, "server_time_zone": null, "continue_on_error": true, "prefix_with_token": false}	PARTIAL	\N	\N	1 of 3 items failed; the first is oai:museum:2: The XML is broken at line 13, column 37: mismatched tag.	\N	2	1	3	{}	{"began": "2026-12-24T19:39:20.837824+00:00", "since": null, "cursor": null, "listed": 3, "deleted": 0, "expected": null, "recovery": {"made": 3, "processed": 3}, "file_lost": null, "last_file": 6, "shortfall": null, "retried_at": null, "followed_up": true}	\N	1	0	0	\N	\N	2026-12-24 19:39:20.806792+00	2026-12-24 19:39:24.058634+00	2026-12-24 19:39:20.815372+00	2026-12-24 19:39:24.058634+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	3
1	CRAWL	harbour-20261224	{"zim": false, "scope": "PREFIX", "engine": "BUILTIN", "exclude": [], "include": [], "monitor": true, "workers": 2, "sitemaps": true, "max_bytes": null, "max_depth": 1000, "max_pages": null, "rotate_vpn": false, "skip_traps": true, "start_urls": ["http://127.0.0.1:37395/"], "user_agent": null, "visibility": "PRIVATE", "max_seconds": null, "min_workers": 1, "obey_robots": true, "allow_private": true, "delay_seconds": null, "backoff_seconds": 5.0, "error_threshold": 0.0, "timeout_seconds": 30.0, "zimit_arguments": [], "linked_documents": true, "continue_on_error": true, "max_vpn_rotations": 3, "timeout_threshold": 10, "max_response_bytes": 10000000000, "max_backoff_seconds": 21600.0, "http_error_threshold": 10, "max_response_seconds": 60.0, "max_worker_reductions": 3, "stall_timeout_seconds": 1800.0, "monitor_interval_seconds": 5.0, "vpn_rotation_gap_seconds": 3600.0}	SUCCEEDED	\N	\N	\N	\N	4	0	4	{}	{"bytes": 576, "pages": 4, "seeded": true, "notices": [], "seconds": 0.06750745900080801, "reopened": false, "file_lost": false, "last_file": 1, "shortfall": null, "retried_at": null, "queue_version": 1}	\N	1	0	0	\N	\N	2026-12-24 19:39:17.474094+00	2026-12-24 19:39:17.733971+00	2026-12-24 19:39:17.48757+00	2026-12-24 19:39:17.733971+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	1
3	CRAWL	harbour-20261224	{"zim": false, "scope": "PREFIX", "engine": "BUILTIN", "exclude": [], "include": [], "monitor": true, "workers": 2, "sitemaps": true, "max_bytes": null, "max_depth": 1000, "max_pages": null, "rotate_vpn": false, "skip_traps": true, "start_urls": ["http://127.0.0.1:37395/"], "user_agent": null, "visibility": "PRIVATE", "max_seconds": null, "min_workers": 1, "obey_robots": true, "allow_private": true, "delay_seconds": null, "backoff_seconds": 5.0, "error_threshold": 0.0, "timeout_seconds": 30.0, "zimit_arguments": [], "linked_documents": true, "continue_on_error": true, "max_vpn_rotations": 3, "timeout_threshold": 10, "max_response_bytes": 10000000000, "max_backoff_seconds": 21600.0, "http_error_threshold": 10, "max_response_seconds": 60.0, "max_worker_reductions": 3, "stall_timeout_seconds": 1800.0, "monitor_interval_seconds": 5.0, "vpn_rotation_gap_seconds": 3600.0}	SUCCEEDED	\N	\N	\N	\N	5	0	5	{}	{"bytes": 603, "pages": 5, "seeded": true, "notices": [], "seconds": 0.0750555879994863, "reopened": false, "file_lost": false, "last_file": 2, "shortfall": null, "retried_at": null, "queue_version": 1}	\N	1	0	0	\N	\N	2026-12-24 19:39:18.609374+00	2026-12-24 19:39:18.845066+00	2026-12-24 19:39:18.620628+00	2026-12-24 19:39:18.845066+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	1
5	ARCHIVE	archive-20261224	{"kind": null, "strategy": null, "max_bytes": 64000000000, "max_items": 10000, "requested": 2, "visibility": "PRIVATE", "allow_private": true, "private_hosts": ["127.0.0.1"], "latest_version": false, "error_threshold": 0.0, "continue_on_error": true, "is_public_submission": false}	SUCCEEDED	\N	\N	\N	\N	2	0	2	{}	{"last_file": 5}	\N	1	0	0	\N	\N	2026-12-24 19:39:19.688477+00	2026-12-24 19:39:19.865269+00	2026-12-24 19:39:19.714557+00	2026-12-24 19:39:19.865269+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	2
10	IMPORT	keepers-20261224	{"files": ["keepers.warc.gz"], "has_files": true}	SUCCEEDED	\N	\N	\N	\N	2	0	2	{}	{"last_file": 10}	\N	1	0	0	\N	\N	2026-12-24 19:39:24.679877+00	2026-12-24 19:39:24.792465+00	2026-12-24 19:39:24.700668+00	2026-12-24 19:39:24.792465+00	\N	d500d0eb-6f84-4778-b1a0-acf2af9d31b8	\N	4
\.


--
-- Data for Name: job_event; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.job_event (id, at, name, message, job_id) FROM stdin;
1	2026-12-24 19:39:22.648746+00	page_failed	Page 1 of ListRecords failed. The XML is broken at line 24, column 37: mismatched tag.	8
\.


--
-- Data for Name: job_file; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.job_file (id, name, committed, closed, job_id) FROM stdin;
\.


--
-- Data for Name: job_item; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.job_item (id, key, locator, status, error, detail, parent_id, "position", canonical_locator, source_kind, entity_kind, entry_id, job_id) FROM stdin;
1	3687978e-1ee1-a7f8-2881-acc7161fb554	http://127.0.0.1:37395/	DONE	\N	{"role": "start"}	\N	\N	\N	\N	\N	\N	1
2	1c557090-bbac-fe52-7365-fb69797b73ee	http://127.0.0.1:37395/fees	DONE	\N	{"depth": 1, "likeness": 1542250475}	\N	\N	\N	\N	\N	\N	1
3	888aac09-c7a0-eb3b-5140-d946e8315047	http://127.0.0.1:37395/tides	DONE	\N	{"depth": 1, "likeness": 1542250475}	\N	\N	\N	\N	\N	\N	1
4	15cc8378-ba98-0a38-dc96-026e43b98c2e	http://127.0.0.1:37395/ferry	DONE	\N	{"depth": 2, "likeness": 2967350317}	\N	\N	\N	\N	\N	\N	1
6	3687978e-1ee1-a7f8-2881-acc7161fb554	http://127.0.0.1:37395/	DONE	\N	{"role": "start"}	\N	\N	\N	\N	\N	\N	3
7	1c557090-bbac-fe52-7365-fb69797b73ee	http://127.0.0.1:37395/fees	DONE	\N	{"depth": 1, "likeness": 1542250475}	\N	\N	\N	\N	\N	\N	3
8	888aac09-c7a0-eb3b-5140-d946e8315047	http://127.0.0.1:37395/tides	DONE	\N	{"depth": 1, "likeness": 1542250475}	\N	\N	\N	\N	\N	\N	3
9	5ebaf86b-5539-7525-1c6e-cf3bd464e446	http://127.0.0.1:37395/pilot	DONE	\N	{"depth": 2, "likeness": 2194501486}	\N	\N	\N	\N	\N	\N	3
11	15cc8378-ba98-0a38-dc96-026e43b98c2e	http://127.0.0.1:37395/ferry	DONE	\N	{"depth": 1}	\N	\N	\N	\N	\N	\N	3
13	f4325123-ca85-dede-c2ab-d4f824eace97	http://127.0.0.1:37395/notice	DONE	\N	{}	\N	1	http://127.0.0.1:37395/notice	WEB	PAGE	73ca4aab-b624-4aa6-b643-514c5330d2b8	5
14	63ac5859-b9f8-8944-6e8f-888c5706ac92	http://127.0.0.1:37395/depths.csv	DONE	\N	{}	\N	2	http://127.0.0.1:37395/depths.csv	WEB	FILE	21cea222-99f8-4335-9034-e956c320780b	5
15	f3bdccd0-1ef3-6666-8b98-8686211bc075	oai:museum:1	DONE	\N	{}	\N	\N	\N	\N	\N	\N	8
17	34acb793-e036-9523-2e93-2cd79337ffff	oai:museum:3	DONE	\N	{}	\N	\N	\N	\N	\N	\N	8
16	088dda0e-384a-4ee8-678c-4f4bdc330596	oai:museum:2	FAILED	The XML is broken at line 13, column 37: mismatched tag.	{"job": 8, "identifier": "oai:museum:2"}	\N	\N	\N	\N	\N	\N	8
\.


--
-- Data for Name: job_log_line; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.job_log_line (id, text, job_id) FROM stdin;
\.


--
-- Data for Name: known_archive; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.known_archive (id, known_since) FROM stdin;
\.


--
-- Data for Name: lent_record; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.lent_record (id, blob_id, url_key, captured_at, status_code, media_type, method, record_id, digest, location, truncated, file, "offset") FROM stdin;
\.


--
-- Data for Name: link; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.link (page_id, target, text) FROM stdin;
3	1c557090-bbac-fe52-7365-fb69797b73ee	/fees
3	888aac09-c7a0-eb3b-5140-d946e8315047	/tides
4	5ebaf86b-5539-7525-1c6e-cf3bd464e446	/pilot
\.


--
-- Data for Name: loan; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.loan (id, lender_id, witnessed, lender_owner_id, lender_visibility, read_by, blob_id, entry_id) FROM stdin;
1	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	t	\N	\N	\N	44e77e51eff302bf5937fd8e92a87730cd62fe6ba4c861f9662cb66e353aa48b	bad67eb4-42be-4a08-bce5-d8c11dc84f3a
\.


--
-- Data for Name: loose_document; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.loose_document (id) FROM stdin;
\.


--
-- Data for Name: page; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.page (id, key, url, source_id, linked_document_id) FROM stdin;
1	15cc8378-ba98-0a38-dc96-026e43b98c2e	http://127.0.0.1:37395/ferry	1	4
3	3687978e-1ee1-a7f8-2881-acc7161fb554	http://127.0.0.1:37395/	1	1
2	1c557090-bbac-fe52-7365-fb69797b73ee	http://127.0.0.1:37395/fees	1	5
4	888aac09-c7a0-eb3b-5140-d946e8315047	http://127.0.0.1:37395/tides	1	6
5	5ebaf86b-5539-7525-1c6e-cf3bd464e446	http://127.0.0.1:37395/pilot	1	7
6	9f08cdce-2843-8244-a52b-23d7768e713a	http://127.0.0.1:37395/depths.csv	2	10
7	dab19cfe-5ca0-23ce-9183-796fe64c513f	http://127.0.0.1:37395/notice	2	9
8	378214da-215d-8b14-298c-743c52533d59	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:1	3	11
9	eceb2289-75d3-fb7f-aa5d-9adfc26314e5	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:3	3	12
10	b28e3efd-6948-b8cf-6ad9-c713cc1225ad	http://a.test/	4	14
\.


--
-- Data for Name: pending_change; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.pending_change (id, entry_id, at, failures, not_before, error) FROM stdin;
\.


--
-- Data for Name: replica; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.replica (id, path, last_success_at, last_error, failures, not_before) FROM stdin;
\.


--
-- Data for Name: signing_key; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.signing_key (id, secret) FROM stdin;
\.


--
-- Data for Name: site_edit; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.site_edit (id, entry_id, guard_id, before_entry_id, before_guard_id, source_id, captured_at, print, pages, summary, edit, example_id) FROM stdin;
\.


--
-- Data for Name: snapshot; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.snapshot (id, guard_id, source_id, url, captured_at, status_code, media_type, document_id, entry_id, page_id) FROM stdin;
6537755244707673	\N	1	http://127.0.0.1:37395/	2026-12-24 19:39:17.551575+00	200	text/html	1	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	3
6537755244707675	\N	1	http://127.0.0.1:37395/fees	2026-12-24 19:39:17.571462+00	200	text/html	2	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	2
6537755244707677	\N	1	http://127.0.0.1:37395/tides	2026-12-24 19:39:17.571975+00	200	text/html	3	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	4
6537755244707679	\N	1	http://127.0.0.1:37395/ferry	2026-12-24 19:39:17.592721+00	200	text/html	4	8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	1
5632597788333156	\N	1	http://127.0.0.1:37395/	2026-12-24 19:39:18.643819+00	200	text/html	1	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	3
5632597788333158	\N	1	http://127.0.0.1:37395/fees	2026-12-24 19:39:18.655898+00	200	text/html	5	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	2
5632597788333160	\N	1	http://127.0.0.1:37395/tides	2026-12-24 19:39:18.65647+00	200	text/html	6	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	4
5632597788333162	\N	1	http://127.0.0.1:37395/pilot	2026-12-24 19:39:18.676063+00	200	text/html	7	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	5
5632597788333164	\N	1	http://127.0.0.1:37395/ferry	2026-12-24 19:39:18.702136+00	404	text/html	8	bad67eb4-42be-4a08-bce5-d8c11dc84f3a	1
1139662658149896	\N	2	http://127.0.0.1:37395/depths.csv	2026-12-24 19:39:19.744092+00	200	text/html	10	21cea222-99f8-4335-9034-e956c320780b	6
3099110773037984	\N	2	http://127.0.0.1:37395/notice	2026-12-24 19:39:19.731599+00	200	text/html	9	73ca4aab-b624-4aa6-b643-514c5330d2b8	7
982189142402650	\N	3	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:1	2026-12-24 19:39:23.931628+00	200	application/vnd.perdure.record+xml	11	06c3f418-5427-45ef-a59e-aeb10e48177b	8
982189142402651	\N	3	http://127.0.0.1:43263/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:museum:3	2026-12-24 19:39:23.931877+00	200	application/vnd.perdure.record+xml	12	06c3f418-5427-45ef-a59e-aeb10e48177b	9
2341753625970834	\N	4	http://a.test/	2020-01-01 00:00:00+00	200	text/html	13	92d6eaff-70b4-484a-92b9-ea7c142956d5	10
2341753625970835	\N	4	http://a.test/	2020-01-02 00:00:00+00	200	text/html	14	92d6eaff-70b4-484a-92b9-ea7c142956d5	10
\.


--
-- Data for Name: snapshot_tally; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.snapshot_tally (entry_id, guard_id, source_id, span, snapshots, first_at, last_at, pages) FROM stdin;
8f98f4d4-a0a6-4e23-8725-ccbec718ed0a	\N	1	0	4	2026-12-24 19:39:17.551575+00	2026-12-24 19:39:17.592721+00	0111100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
bad67eb4-42be-4a08-bce5-d8c11dc84f3a	\N	1	0	5	2026-12-24 19:39:18.643819+00	2026-12-24 19:39:18.702136+00	0111110000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
21cea222-99f8-4335-9034-e956c320780b	\N	2	0	1	2026-12-24 19:39:19.744092+00	2026-12-24 19:39:19.744092+00	0000001000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
73ca4aab-b624-4aa6-b643-514c5330d2b8	\N	2	0	1	2026-12-24 19:39:19.731599+00	2026-12-24 19:39:19.731599+00	0000000100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
06c3f418-5427-45ef-a59e-aeb10e48177b	\N	3	0	2	2026-12-24 19:39:23.931628+00	2026-12-24 19:39:23.931877+00	0000000011000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
92d6eaff-70b4-484a-92b9-ea7c142956d5	\N	4	0	2	2020-01-01 00:00:00+00	2020-01-02 00:00:00+00	0000000000100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000
\.


--
-- Data for Name: source; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.source (id, code, name, kind, description, base_url, enabled, start_urls, default_options, harvest_options, credentials, change_rules, webhook, default_visibility, schedule, time_zone, next_run_at, schedule_error, created_at, baseline_until) FROM stdin;
1	harbour	harbour	CRAWL	\N	http://127.0.0.1:37395/	t	["http://127.0.0.1:37395/"]	{}	\N	\N	\N	\N	PRIVATE	\N	\N	\N	\N	2026-12-24 19:39:17.466048+00	2026-12-24 19:39:17.592721+00
2	archive	Archive	CRAWL	Things archived one by one.	\N	t	[]	{}	\N	\N	\N	\N	PRIVATE	\N	\N	\N	\N	2026-12-24 19:39:19.684207+00	2026-12-24 19:39:19.731599+00
3	museum	museum	HARVEST	\N	http://127.0.0.1:43263/oai	t	[]	{}	{"protocol": "OAI_PMH", "allow_private": true, "error_threshold": 0.0, "continue_on_error": true}	\N	\N	\N	PRIVATE	\N	\N	\N	\N	2026-12-24 19:39:20.800568+00	\N
4	keepers	keepers	CRAWL	\N	\N	t	[]	{}	\N	\N	\N	\N	PRIVATE	\N	\N	\N	\N	2026-12-24 19:39:24.675719+00	2020-01-01 00:00:00+00
\.


--
-- Data for Name: stale_page; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.stale_page (id, page_id, since, job_id) FROM stdin;
\.


--
-- Data for Name: taxonomy_node; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.taxonomy_node (id, name, slug, path, parent_id) FROM stdin;
2e071099-a27a-4adb-b96d-a69665866a19	Places	places	/places	\N
0e028cf3-5a2b-4c49-88e6-d215616cd887	Côtes	coasts	/places/coasts	2e071099-a27a-4adb-b96d-a69665866a19
\.


--
-- Data for Name: tortoise_migrations; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.tortoise_migrations (id, app, name, applied_at) FROM stdin;
1	models	0001_initial	2026-12-24 19:39:14.945572+00
\.


--
-- Data for Name: word; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.word (word) FROM stdin;
fees
harbour
keeps
lantern
lit
office
the
tides
berth
costs
included
night
pounds
ten
water
comes
day
each
ferry
fifty
high
later
minutes
from
leaves
north
quay
twelve
pilot
found
not
csv
depths
est
ferme
hiver
notice
phare
pour
etude
marker1x
marker3x
museum
oai
burns
keepers
oil
paraffin
whale
\.


--
-- Name: artifact_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.artifact_id_seq', 10, true);


--
-- Name: capture_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.capture_id_seq', 1, false);


--
-- Name: change_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.change_id_seq', 1, false);


--
-- Name: document_content_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.document_content_id_seq', 14, true);


--
-- Name: document_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.document_id_seq', 14, true);


--
-- Name: failed_record_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.failed_record_id_seq', 1, true);


--
-- Name: filing_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.filing_id_seq', 1, true);


--
-- Name: instance_settings_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.instance_settings_id_seq', 1, true);


--
-- Name: job_event_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.job_event_id_seq', 1, true);


--
-- Name: job_file_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.job_file_id_seq', 16, true);


--
-- Name: job_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.job_id_seq', 11, true);


--
-- Name: job_item_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.job_item_id_seq', 20, true);


--
-- Name: job_log_line_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.job_log_line_id_seq', 1, false);


--
-- Name: loan_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.loan_id_seq', 2, true);


--
-- Name: page_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.page_id_seq', 10, true);


--
-- Name: pending_change_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.pending_change_id_seq', 1, false);


--
-- Name: replica_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.replica_id_seq', 1, false);


--
-- Name: signing_key_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.signing_key_id_seq', 1, false);


--
-- Name: site_edit_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.site_edit_id_seq', 1, false);


--
-- Name: snapshot_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.snapshot_id_seq', 1, false);


--
-- Name: source_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.source_id_seq', 4, true);


--
-- Name: stale_page_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.stale_page_id_seq', 14, true);


--
-- Name: tortoise_migrations_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.tortoise_migrations_id_seq', 1, true);


--
-- Name: account account_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (id);


--
-- Name: account account_username_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_username_key UNIQUE (username);


--
-- Name: artifact artifact_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.artifact
    ADD CONSTRAINT artifact_pkey PRIMARY KEY (id);


--
-- Name: blob blob_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.blob
    ADD CONSTRAINT blob_pkey PRIMARY KEY (sha256);


--
-- Name: capture capture_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.capture
    ADD CONSTRAINT capture_pkey PRIMARY KEY (id);


--
-- Name: change change_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.change
    ADD CONSTRAINT change_pkey PRIMARY KEY (id);


--
-- Name: credential credential_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.credential
    ADD CONSTRAINT credential_pkey PRIMARY KEY (id);


--
-- Name: credential credential_secret_hash_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.credential
    ADD CONSTRAINT credential_secret_hash_key UNIQUE (secret_hash);


--
-- Name: deleted_entry deleted_entry_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.deleted_entry
    ADD CONSTRAINT deleted_entry_pkey PRIMARY KEY (id);


--
-- Name: delivery delivery_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.delivery
    ADD CONSTRAINT delivery_pkey PRIMARY KEY (id);


--
-- Name: document_content document_content_document_id_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document_content
    ADD CONSTRAINT document_content_document_id_key UNIQUE (document_id);


--
-- Name: document_content document_content_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document_content
    ADD CONSTRAINT document_content_pkey PRIMARY KEY (id);


--
-- Name: document document_key_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document
    ADD CONSTRAINT document_key_key UNIQUE (key);


--
-- Name: document document_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document
    ADD CONSTRAINT document_pkey PRIMARY KEY (id);


--
-- Name: entry entry_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_pkey PRIMARY KEY (id);


--
-- Name: failed_record failed_record_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.failed_record
    ADD CONSTRAINT failed_record_pkey PRIMARY KEY (id);


--
-- Name: filing filing_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.filing
    ADD CONSTRAINT filing_pkey PRIMARY KEY (id);


--
-- Name: found_links found_links_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.found_links
    ADD CONSTRAINT found_links_pkey PRIMARY KEY (source_id, key);


--
-- Name: identity identity_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.identity
    ADD CONSTRAINT identity_pkey PRIMARY KEY (id);


--
-- Name: instance_settings instance_settings_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.instance_settings
    ADD CONSTRAINT instance_settings_pkey PRIMARY KEY (id);


--
-- Name: job_event job_event_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_event
    ADD CONSTRAINT job_event_pkey PRIMARY KEY (id);


--
-- Name: job_file job_file_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_file
    ADD CONSTRAINT job_file_pkey PRIMARY KEY (id);


--
-- Name: job_item job_item_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_item
    ADD CONSTRAINT job_item_pkey PRIMARY KEY (id);


--
-- Name: job_log_line job_log_line_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_log_line
    ADD CONSTRAINT job_log_line_pkey PRIMARY KEY (id);


--
-- Name: job job_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job
    ADD CONSTRAINT job_pkey PRIMARY KEY (id);


--
-- Name: known_archive known_archive_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.known_archive
    ADD CONSTRAINT known_archive_pkey PRIMARY KEY (id);


--
-- Name: lent_record lent_record_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.lent_record
    ADD CONSTRAINT lent_record_pkey PRIMARY KEY (id);


--
-- Name: loan loan_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT loan_pkey PRIMARY KEY (id);


--
-- Name: loose_document loose_document_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loose_document
    ADD CONSTRAINT loose_document_pkey PRIMARY KEY (id);


--
-- Name: page page_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.page
    ADD CONSTRAINT page_pkey PRIMARY KEY (id);


--
-- Name: pending_change pending_change_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.pending_change
    ADD CONSTRAINT pending_change_pkey PRIMARY KEY (id);


--
-- Name: replica replica_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.replica
    ADD CONSTRAINT replica_pkey PRIMARY KEY (id);


--
-- Name: signing_key signing_key_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.signing_key
    ADD CONSTRAINT signing_key_pkey PRIMARY KEY (id);


--
-- Name: site_edit site_edit_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.site_edit
    ADD CONSTRAINT site_edit_pkey PRIMARY KEY (id);


--
-- Name: snapshot snapshot_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.snapshot
    ADD CONSTRAINT snapshot_pkey PRIMARY KEY (id);


--
-- Name: source source_code_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.source
    ADD CONSTRAINT source_code_key UNIQUE (code);


--
-- Name: source source_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.source
    ADD CONSTRAINT source_pkey PRIMARY KEY (id);


--
-- Name: stale_page stale_page_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stale_page
    ADD CONSTRAINT stale_page_pkey PRIMARY KEY (id);


--
-- Name: taxonomy_node taxonomy_node_path_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.taxonomy_node
    ADD CONSTRAINT taxonomy_node_path_key UNIQUE (path);


--
-- Name: taxonomy_node taxonomy_node_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.taxonomy_node
    ADD CONSTRAINT taxonomy_node_pkey PRIMARY KEY (id);


--
-- Name: tortoise_migrations tortoise_migrations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tortoise_migrations
    ADD CONSTRAINT tortoise_migrations_pkey PRIMARY KEY (id);


--
-- Name: artifact uid_artifact_entry_i_ef001d; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.artifact
    ADD CONSTRAINT uid_artifact_entry_i_ef001d UNIQUE (entry_id, path);


--
-- Name: filing uid_filing_entry_i_1cf6c6; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.filing
    ADD CONSTRAINT uid_filing_entry_i_1cf6c6 UNIQUE (entry_id, node_id);


--
-- Name: job_file uid_job_file_job_id_e12146; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_file
    ADD CONSTRAINT uid_job_file_job_id_e12146 UNIQUE (job_id, name);


--
-- Name: job_item uid_job_item_job_id_13ccf1; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_item
    ADD CONSTRAINT uid_job_item_job_id_13ccf1 UNIQUE (job_id, key);


--
-- Name: loan uid_loan_entry_i_bcffb3; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT uid_loan_entry_i_bcffb3 UNIQUE (entry_id, lender_id, blob_id);


--
-- Name: page uid_page_key_857680; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.page
    ADD CONSTRAINT uid_page_key_857680 UNIQUE (key, source_id);


--
-- Name: stale_page uid_stale_page_job_id_0793bc; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stale_page
    ADD CONSTRAINT uid_stale_page_job_id_0793bc UNIQUE (job_id, page_id);


--
-- Name: tortoise_migrations uid_tortoise_mi_app_3803a5; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tortoise_migrations
    ADD CONSTRAINT uid_tortoise_mi_app_3803a5 UNIQUE (app, name);


--
-- Name: word word_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.word
    ADD CONSTRAINT word_pkey PRIMARY KEY (word);


--
-- Name: capture_by_digest; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX capture_by_digest ON public.capture USING btree (digest) WHERE (NOT is_revisit);


--
-- Name: capture_by_record; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX capture_by_record ON public.capture USING hash (record_id) WHERE (NOT is_revisit);


--
-- Name: capture_by_url; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX capture_by_url ON public.capture USING btree (url_key, captured_at, id);


--
-- Name: capture_unresolved; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX capture_unresolved ON public.capture USING btree (entry_id, id) WHERE (is_revisit AND (original_id IS NULL));


--
-- Name: change_pending; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX change_pending ON public.change USING btree (pending_for, entry_id, id) WHERE (pending_for IS NOT NULL);


--
-- Name: change_tally_by_entry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX change_tally_by_entry ON public.change_tally USING btree (entry_id);


--
-- Name: change_words_added; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX change_words_added ON public.change USING gin (public.edited_words(edits, 'added'::text)) WHERE (significance IS NOT NULL);


--
-- Name: change_words_removed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX change_words_removed ON public.change USING gin (public.edited_words(edits, 'removed'::text)) WHERE (significance IS NOT NULL);


--
-- Name: document_language; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX document_language ON public.document USING btree (language);


--
-- Name: document_vector; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX document_vector ON public.document USING gin (vector) WITH (gin_pending_list_limit='32768');


--
-- Name: found_links_by_entry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX found_links_by_entry ON public.found_links USING btree (entry_id);


--
-- Name: idx_artifact_blob_id_0c51ee; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_artifact_blob_id_0c51ee ON public.artifact USING btree (blob_id);


--
-- Name: idx_blob_release_a938ef; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_blob_release_a938ef ON public.blob USING btree (released_at);


--
-- Name: idx_capture_artifac_d5cbb8; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_capture_artifac_d5cbb8 ON public.capture USING btree (artifact_id);


--
-- Name: idx_change_after_i_eeb1c3; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_after_i_eeb1c3 ON public.change USING btree (after_id);


--
-- Name: idx_change_before__e98409; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_before__e98409 ON public.change USING btree (before_id);


--
-- Name: idx_change_capture_8bddcb; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_capture_8bddcb ON public.change USING btree (captured_at, id);


--
-- Name: idx_change_entry_i_f7abf2; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_entry_i_f7abf2 ON public.change USING btree (entry_id);


--
-- Name: idx_change_found_a_8df21c; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_found_a_8df21c ON public.change USING btree (found_at, id);


--
-- Name: idx_change_found_b_7b97ed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_found_b_7b97ed ON public.change USING btree (found_by);


--
-- Name: idx_change_kind_e9bd25; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_kind_e9bd25 ON public.change USING btree (kind, captured_at, id);


--
-- Name: idx_change_page_id_8c9b53; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_page_id_8c9b53 ON public.change USING btree (page_id);


--
-- Name: idx_change_signifi_35805c; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_signifi_35805c ON public.change USING btree (significance, captured_at, id);


--
-- Name: idx_change_source__f3daf1; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_source__f3daf1 ON public.change USING btree (source_id, captured_at, id);


--
-- Name: idx_change_source__fb5d06; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_change_source__fb5d06 ON public.change USING btree (source_id, significance, captured_at, id);


--
-- Name: idx_delivery_due_at_13971f; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_delivery_due_at_13971f ON public.delivery USING btree (due_at);


--
-- Name: idx_delivery_job_id_8fcdbe; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_delivery_job_id_8fcdbe ON public.delivery USING btree (job_id);


--
-- Name: idx_entry_archive_f9fa33; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_archive_f9fa33 ON public.entry USING btree (archived_at, id);


--
-- Name: idx_entry_identit_72d0f9; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_identit_72d0f9 ON public.entry USING btree (identity_id);


--
-- Name: idx_entry_job_id_c51633; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_job_id_c51633 ON public.entry USING btree (job_id);


--
-- Name: idx_entry_owner_i_29c5e9; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_owner_i_29c5e9 ON public.entry USING btree (owner_id);


--
-- Name: idx_entry_parent__23954d; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_parent__23954d ON public.entry USING btree (parent_id);


--
-- Name: idx_entry_source__3ceb28; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_entry_source__3ceb28 ON public.entry USING btree (source_id);


--
-- Name: idx_failed_reco_entry_i_95919c; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_failed_reco_entry_i_95919c ON public.failed_record USING btree (entry_id);


--
-- Name: idx_filing_node_id_8c4e69; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_filing_node_id_8c4e69 ON public.filing USING btree (node_id);


--
-- Name: idx_job_event_job_id_adc700; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_event_job_id_adc700 ON public.job_event USING btree (job_id, id);


--
-- Name: idx_job_item_job_id_aa02b9; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_item_job_id_aa02b9 ON public.job_item USING btree (job_id, status, id);


--
-- Name: idx_job_log_lin_job_id_321cf1; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_log_lin_job_id_321cf1 ON public.job_log_line USING btree (job_id, id);


--
-- Name: idx_job_parent__388f92; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_parent__388f92 ON public.job USING btree (parent_id);


--
-- Name: idx_job_source__2df96b; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_source__2df96b ON public.job USING btree (source_id);


--
-- Name: idx_job_status_2e13c7; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_status_2e13c7 ON public.job USING btree (status);


--
-- Name: idx_job_updated_775e8b; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_job_updated_775e8b ON public.job USING btree (updated_at);


--
-- Name: idx_loan_blob_id_24c4e2; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_loan_blob_id_24c4e2 ON public.loan USING btree (blob_id);


--
-- Name: idx_loan_lender__7cbdff; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_loan_lender__7cbdff ON public.loan USING btree (lender_visibility);


--
-- Name: idx_loan_lender__f0ed21; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_loan_lender__f0ed21 ON public.loan USING btree (lender_id);


--
-- Name: idx_pending_cha_entry_i_fc496d; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_pending_cha_entry_i_fc496d ON public.pending_change USING btree (entry_id);


--
-- Name: idx_site_edit_entry_i_2c4cc0; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_site_edit_entry_i_2c4cc0 ON public.site_edit USING btree (entry_id);


--
-- Name: idx_site_edit_example_a4508b; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_site_edit_example_a4508b ON public.site_edit USING btree (example_id);


--
-- Name: idx_site_edit_source__e5fce3; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_site_edit_source__e5fce3 ON public.site_edit USING btree (source_id, captured_at, id);


--
-- Name: idx_snapshot_capture_6bbc90; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_snapshot_capture_6bbc90 ON public.snapshot USING btree (captured_at, id);


--
-- Name: idx_snapshot_entry_i_d1ea73; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_snapshot_entry_i_d1ea73 ON public.snapshot USING btree (entry_id, captured_at, id);


--
-- Name: idx_snapshot_page_id_c80517; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_snapshot_page_id_c80517 ON public.snapshot USING btree (page_id, captured_at, id);


--
-- Name: idx_snapshot_source__57a409; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_snapshot_source__57a409 ON public.snapshot USING btree (source_id, captured_at, id);


--
-- Name: idx_taxonomy_no_parent__aebb73; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX idx_taxonomy_no_parent__aebb73 ON public.taxonomy_node USING btree (parent_id);


--
-- Name: job_item_by_entry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX job_item_by_entry ON public.job_item USING btree (entry_id) WHERE (entry_id IS NOT NULL);


--
-- Name: job_item_by_parent; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX job_item_by_parent ON public.job_item USING btree (parent_id) WHERE (parent_id IS NOT NULL);


--
-- Name: lent_record_by_blob; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX lent_record_by_blob ON public.lent_record USING btree (blob_id);


--
-- Name: lent_record_by_digest; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX lent_record_by_digest ON public.lent_record USING btree (digest);


--
-- Name: lent_record_by_record; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX lent_record_by_record ON public.lent_record USING hash (record_id);


--
-- Name: lent_record_by_url; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX lent_record_by_url ON public.lent_record USING btree (url_key, captured_at);


--
-- Name: link_from; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX link_from ON public.link USING btree (page_id);


--
-- Name: link_to; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX link_to ON public.link USING btree (target);


--
-- Name: page_url_trigrams; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX page_url_trigrams ON public.page USING gin (url public.gin_trgm_ops);


--
-- Name: snapshot_by_document; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX snapshot_by_document ON public.snapshot USING btree (document_id, captured_at, id) INCLUDE (page_id, source_id, entry_id, guard_id, status_code, media_type);


--
-- Name: snapshot_tally_by_entry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX snapshot_tally_by_entry ON public.snapshot_tally USING btree (entry_id, span);


--
-- Name: snapshot_unsuccessful; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX snapshot_unsuccessful ON public.snapshot USING btree (captured_at, id) WHERE ((status_code IS NULL) OR (status_code < 200) OR (status_code >= 300));


--
-- Name: word_trigrams; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX word_trigrams ON public.word USING gin (word public.gin_trgm_ops) WITH (gin_pending_list_limit='32768');


--
-- Name: account outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.account FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_instance('password_hash', 'last_sign_in_at');


--
-- Name: artifact outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE OF entry_id, blob_id, role, path, media_type ON public.artifact FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_part();


--
-- Name: entry outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.entry FOR EACH ROW EXECUTE FUNCTION public.note_entry();


--
-- Name: failed_record outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.failed_record FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_part();


--
-- Name: filing outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.filing FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_part();


--
-- Name: instance_settings outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.instance_settings FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_instance();


--
-- Name: job outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER UPDATE OF status, owner_id ON public.job FOR EACH ROW WHEN (((new.parent_id IS NULL) AND ((new.status)::text <> ALL ((ARRAY['QUEUED'::character varying, 'RUNNING'::character varying, 'RETRYING'::character varying])::text[])) AND public.has_replica())) EXECUTE FUNCTION public.note_job();


--
-- Name: loan outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE OF witnessed, lender_owner_id, lender_visibility ON public.loan FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_part();


--
-- Name: source outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.source FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_instance('next_run_at', 'schedule_error', 'baseline_until');


--
-- Name: taxonomy_node outbox; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox AFTER INSERT OR DELETE OR UPDATE ON public.taxonomy_node FOR EACH ROW WHEN (public.has_replica()) EXECUTE FUNCTION public.note_instance();


--
-- Name: source outbox_filed; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox_filed AFTER UPDATE OF code ON public.source FOR EACH ROW WHEN ((((old.code)::text <> (new.code)::text) AND public.has_replica())) EXECUTE FUNCTION public.note_source();


--
-- Name: taxonomy_node outbox_filed; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER outbox_filed AFTER UPDATE OF path ON public.taxonomy_node FOR EACH ROW WHEN ((((old.path)::text <> (new.path)::text) AND public.has_replica())) EXECUTE FUNCTION public.note_node();


--
-- Name: change tally_delete; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_delete AFTER DELETE ON public.change REFERENCING OLD TABLE AS went FOR EACH STATEMENT EXECUTE FUNCTION public.tally_changes();


--
-- Name: snapshot tally_delete; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_delete AFTER DELETE ON public.snapshot REFERENCING OLD TABLE AS went FOR EACH STATEMENT EXECUTE FUNCTION public.tally_lost_snapshots();


--
-- Name: change tally_insert; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_insert AFTER INSERT ON public.change REFERENCING NEW TABLE AS came FOR EACH STATEMENT EXECUTE FUNCTION public.tally_changes();


--
-- Name: snapshot tally_insert; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_insert AFTER INSERT ON public.snapshot REFERENCING NEW TABLE AS came FOR EACH STATEMENT EXECUTE FUNCTION public.tally_new_snapshots();


--
-- Name: change tally_update; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_update AFTER UPDATE ON public.change REFERENCING OLD TABLE AS went NEW TABLE AS came FOR EACH STATEMENT EXECUTE FUNCTION public.tally_changes();


--
-- Name: snapshot tally_update; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tally_update AFTER UPDATE ON public.snapshot REFERENCING OLD TABLE AS went NEW TABLE AS came FOR EACH STATEMENT EXECUTE FUNCTION public.tally_altered_snapshots();


--
-- Name: artifact artifact_blob_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.artifact
    ADD CONSTRAINT artifact_blob_id_fkey FOREIGN KEY (blob_id) REFERENCES public.blob(sha256) ON DELETE RESTRICT;


--
-- Name: artifact artifact_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.artifact
    ADD CONSTRAINT artifact_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: capture capture_artifact_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.capture
    ADD CONSTRAINT capture_artifact_id_fkey FOREIGN KEY (artifact_id) REFERENCES public.artifact(id) ON DELETE CASCADE;


--
-- Name: change change_after_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.change
    ADD CONSTRAINT change_after_id_fkey FOREIGN KEY (after_id) REFERENCES public.snapshot(id) ON DELETE CASCADE;


--
-- Name: change change_before_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.change
    ADD CONSTRAINT change_before_id_fkey FOREIGN KEY (before_id) REFERENCES public.snapshot(id) ON DELETE CASCADE;


--
-- Name: credential credential_user_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.credential
    ADD CONSTRAINT credential_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.account(id) ON DELETE CASCADE;


--
-- Name: delivery delivery_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.delivery
    ADD CONSTRAINT delivery_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: document_content document_content_document_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.document_content
    ADD CONSTRAINT document_content_document_id_fkey FOREIGN KEY (document_id) REFERENCES public.document(id) ON DELETE CASCADE;


--
-- Name: entry entry_creator_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_creator_id_fkey FOREIGN KEY (creator_id) REFERENCES public.account(id) ON DELETE SET NULL;


--
-- Name: entry entry_identity_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_identity_id_fkey FOREIGN KEY (identity_id) REFERENCES public.identity(id) ON DELETE RESTRICT;


--
-- Name: entry entry_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE SET NULL;


--
-- Name: entry entry_owner_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES public.account(id) ON DELETE RESTRICT;


--
-- Name: entry entry_parent_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: entry entry_source_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.entry
    ADD CONSTRAINT entry_source_id_fkey FOREIGN KEY (source_id) REFERENCES public.source(id) ON DELETE RESTRICT;


--
-- Name: failed_record failed_record_corrected_by_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.failed_record
    ADD CONSTRAINT failed_record_corrected_by_id_fkey FOREIGN KEY (corrected_by_id) REFERENCES public.account(id) ON DELETE SET NULL;


--
-- Name: failed_record failed_record_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.failed_record
    ADD CONSTRAINT failed_record_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: filing filing_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.filing
    ADD CONSTRAINT filing_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: filing filing_node_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.filing
    ADD CONSTRAINT filing_node_id_fkey FOREIGN KEY (node_id) REFERENCES public.taxonomy_node(id) ON DELETE CASCADE;


--
-- Name: found_links found_links_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.found_links
    ADD CONSTRAINT found_links_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: job_event job_event_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_event
    ADD CONSTRAINT job_event_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: job_file job_file_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_file
    ADD CONSTRAINT job_file_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: job_item job_item_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_item
    ADD CONSTRAINT job_item_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: job_log_line job_log_line_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_log_line
    ADD CONSTRAINT job_log_line_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: job job_owner_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job
    ADD CONSTRAINT job_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES public.account(id) ON DELETE RESTRICT;


--
-- Name: job job_parent_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job
    ADD CONSTRAINT job_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: job job_source_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job
    ADD CONSTRAINT job_source_id_fkey FOREIGN KEY (source_id) REFERENCES public.source(id) ON DELETE RESTRICT;


--
-- Name: lent_record lent_record_blob_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.lent_record
    ADD CONSTRAINT lent_record_blob_id_fkey FOREIGN KEY (blob_id) REFERENCES public.blob(sha256) ON DELETE CASCADE;


--
-- Name: loan loan_blob_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT loan_blob_id_fkey FOREIGN KEY (blob_id) REFERENCES public.blob(sha256) ON DELETE RESTRICT;


--
-- Name: loan loan_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT loan_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: page page_source_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.page
    ADD CONSTRAINT page_source_id_fkey FOREIGN KEY (source_id) REFERENCES public.source(id) ON DELETE CASCADE;


--
-- Name: site_edit site_edit_example_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.site_edit
    ADD CONSTRAINT site_edit_example_id_fkey FOREIGN KEY (example_id) REFERENCES public.change(id) ON DELETE CASCADE;


--
-- Name: snapshot snapshot_document_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.snapshot
    ADD CONSTRAINT snapshot_document_id_fkey FOREIGN KEY (document_id) REFERENCES public.document(id) ON DELETE RESTRICT;


--
-- Name: snapshot snapshot_entry_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.snapshot
    ADD CONSTRAINT snapshot_entry_id_fkey FOREIGN KEY (entry_id) REFERENCES public.entry(id) ON DELETE CASCADE;


--
-- Name: snapshot snapshot_page_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.snapshot
    ADD CONSTRAINT snapshot_page_id_fkey FOREIGN KEY (page_id) REFERENCES public.page(id) ON DELETE CASCADE;


--
-- Name: stale_page stale_page_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stale_page
    ADD CONSTRAINT stale_page_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;


--
-- Name: taxonomy_node taxonomy_node_parent_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.taxonomy_node
    ADD CONSTRAINT taxonomy_node_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES public.taxonomy_node(id) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--


