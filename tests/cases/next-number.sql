-- Two calls that miss each other pick the same number, which only the unique index refuses.
-- expect --model pg-rr --only add_unique: verdict=serializable assumptions=0
-- expect --model pg-rr --only add_plain: verdict=anomaly kind=phantom
-- expect --model pg-rc --only add_unique --scheme none: verdict=bounded assumptions=1
CREATE TABLE event (id bigserial PRIMARY KEY, stream text NOT NULL, n bigint NOT NULL, UNIQUE (stream, n));
CREATE TABLE note (stream text NOT NULL, n bigint NOT NULL);

CREATE FUNCTION add_unique(s text) RETURNS void LANGUAGE sql AS $$
    INSERT INTO event (stream, n) SELECT s, coalesce(max(n), -1) + 1 FROM event WHERE stream = s
$$;
CREATE FUNCTION add_plain(s text) RETURNS void LANGUAGE sql AS $$
    INSERT INTO note SELECT s, coalesce(max(n), -1) + 1 FROM note WHERE stream = s
$$;
