-- auth.uid() and auth.users are there without a definition.
-- expect --model pg-rr: verdict=anomaly size=2
CREATE TABLE post (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), author uuid NOT NULL REFERENCES auth.users);

CREATE FUNCTION post_once() RETURNS void LANGUAGE sql AS $$
    INSERT INTO post (author) SELECT auth.uid() WHERE NOT EXISTS (SELECT FROM post WHERE author = auth.uid())
$$;
