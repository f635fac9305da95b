#include "tests/support/generate.h"

#include <string.h>

/* The grammar. In an expansion, each <name> is expanded in turn, by a choice of its own. */
struct rule {
    const char *name;
    const char *const *choices;
};

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

static const struct rule rules[] = {
    {"bit", CHOICES("0", "1")},
    {"column", CHOICES("a", "b")},
    {"variable", CHOICES("x", "y")},
    {"value", CHOICES("<bit>", "<bit>", "p", "p", "<variable>", "1 - p")},
    {"key", CHOICES("<bit>", "p", "p", "1 - p", "i", "<variable>")},
    {"stored", CHOICES("<bit>", "<bit>", "<value>", "<column> + 1", "1 - <column>", "<column>",
                       "coalesce(x, 0) + 1")},
    {"test",
     CHOICES("<column> = <value>", "<column> = <bit>", "<column> = <bit>", "<column> > 0", "k >= p",
             "a + b > 1", "b IS NULL", "k IN (0, p)", "a <> b", "k = ANY (ARRAY[p, x])")},
    {"where", CHOICES("k = <key>", "k = <key>", "k = <key>", "k = <key> AND <test>", "<test>",
                      "<test>", "<test> AND <test>", "<test> OR <test>", "NOT (<test>)", "true")},
    {"order", CHOICES("k", "k DESC", "a, k", "b DESC, k", "b NULLS FIRST, k DESC")},
    {"aggregate", CHOICES("count(*)", "count(b)", "sum(<column>)", "min(<column>)", "max(<column>)",
                          "min(k)", "max(k)")},
    {"condition", CHOICES("<variable> = <bit>", "<variable> > 0", "<variable> IS NULL", "FOUND",
                          "NOT FOUND", "p = 0", "EXISTS (SELECT FROM t WHERE <where>)",
                          "NOT EXISTS (SELECT FROM t WHERE <where>)",
                          "p IN (SELECT <column> FROM t WHERE <where>)")},
    {"lock", CHOICES("", "", "FOR UPDATE", "FOR SHARE", "FOR KEY SHARE")},
    {"read",
     CHOICES("SELECT <column> INTO <variable> FROM t WHERE k = <key>;",
             "SELECT <column> INTO <variable> FROM t WHERE k = <key> <lock>;",
             "SELECT <aggregate> INTO <variable> FROM t WHERE <where>;",
             "SELECT <aggregate> INTO <variable> FROM t WHERE <where>;",
             "SELECT k, <column> INTO x, y FROM t WHERE <where> ORDER BY <order> LIMIT 1 <lock>;",
             "PERFORM FROM t WHERE <where>; x := FOUND::integer;", "<other read>")},
    {"write", CHOICES("UPDATE t SET a = <stored> WHERE <where>;",
                      "UPDATE t SET a = <stored> WHERE k = <key>;",
                      "UPDATE t SET b = <stored> WHERE <b where>;",
                      "UPDATE t SET a = <stored>, b = <stored> WHERE <b where>;",
                      "UPDATE t SET a = a + 1 WHERE k = <key> RETURNING a INTO y;",
                      "INSERT INTO t VALUES (<key>, <value>, <value>);",
                      "INSERT INTO t VALUES (<key>, <bit>, <bit>);", "DELETE FROM t WHERE <where>;",
                      "DELETE FROM t WHERE k = <key> RETURNING a INTO x;", "<other write>")},
    {"simple", CHOICES("<read>", "<write>")},
    {"jump", CHOICES("RETURN;", "RAISE EXCEPTION 'no';")},
    {"body",
     CHOICES("<simple>", "<write>", "<simple> <simple>", "IF <condition> THEN <write> END IF;",
             "EXIT WHEN <condition>; <simple>", "y := coalesce(y, 0) + i; <simple>",
             "IF <condition> THEN <jump> END IF; <simple>",
             "FOR j IN 0 .. i LOOP x := j; <simple> END LOOP;")},
    {"statement",
     CHOICES("<read>", "<read>", "<write>", "<write>", "IF <condition> THEN <write> END IF;",
             "IF <condition> THEN <simple> ELSE <simple> END IF;",
             "IF <condition> THEN <jump> END IF;", "FOR i, x IN <rows> LOOP <body> END LOOP;",
             "FOR i IN 0 .. <last> LOOP <body> END LOOP;",
             "FOREACH i IN ARRAY <array> LOOP <body> END LOOP;")},
    {"array", CHOICES("ARRAY[p, 1]", "ARRAY(SELECT k FROM t WHERE <where> ORDER BY k)")},
    {"rows", CHOICES("SELECT k, <column> FROM t WHERE <where> ORDER BY <order> <limit> <lock>")},
    {"limit", CHOICES("", "", "LIMIT 2", "LIMIT p")},
    {"last", CHOICES("1", "p", "p + 1", "4")},
    {"routine", CHOICES("<statement>", "<write>", "<read>\n  <read>", "<read>\n  <statement>",
                        "<read>\n  <write>", "<statement>\n  <statement>",
                        "<read>\n  <statement>\n  <statement>")},
    {"hot test", CHOICES("a = <bit> AND b = <bit>", "a = <bit> AND b = <bit>", "a = b", "a <> b",
                         "a = <bit> OR b = <bit>", "<column> = <bit>")},
    {"hot read", CHOICES("SELECT count(*) INTO x FROM t WHERE k = 0 AND (<hot test>);")},
    {"hot write",
     CHOICES("UPDATE t SET <column> = p WHERE k = 0;", "UPDATE t SET <column> = p WHERE k = 0;",
             "UPDATE t SET <column> = <bit> WHERE k = 0;", "DELETE FROM t WHERE k = 0;",
             "DELETE FROM t WHERE k = 0; INSERT INTO t VALUES (0, <value>, <value>);",
             "INSERT INTO t VALUES (0, <value>, <value>);")},
    {"hot routine", CHOICES("<hot read>", "<hot read>", "<hot write>", "<hot write>", "<hot write>",
                            "<hot read> <hot write>")},
    {"edge", CHOICES("SELECT coalesce(max(k), 0) INTO x FROM t WHERE <part>;",
                     "SELECT min(k) INTO x FROM t WHERE <part>;",
                     "SELECT count(*) INTO x FROM t WHERE <part>;",
                     "SELECT k INTO x FROM t WHERE <part> ORDER BY <order> LIMIT 1;")},
    {"part", CHOICES("true", "true", "a = 0", "a > 0", "b = p")},
    {"claim",
     CHOICES("INSERT INTO t VALUES (x + 1, <bit>, p);", "INSERT INTO t VALUES (x + p, <bit>, p);",
             "UPDATE t SET a = <stored> WHERE k = x;", "DELETE FROM t WHERE k = x;")},
    {"stop", CHOICES("EXIT;", "EXIT WHEN <condition>;", "EXIT WHEN x = p;",
                     "IF x = p THEN RETURN; END IF;", "")},
    {"queue routine",
     CHOICES("<edge> <claim>", "<edge> <claim>", "<edge> <claim>",
             "FOR x IN SELECT k FROM t WHERE <part> ORDER BY <order> LOOP <claim> <stop> END LOOP;",
             "FOR x IN 0 .. p + 1 LOOP <stop> <claim> END LOOP;",
             ("FOREACH x IN ARRAY ARRAY(SELECT k FROM t WHERE <part> ORDER BY k) LOOP <claim> END "
              "LOOP;"))},
    {"guard",
     CHOICES("", "", "PERFORM pg_advisory_xact_lock(<key>);", "PERFORM pg_advisory_xact_lock(0);",
             "PERFORM pg_advisory_xact_lock_shared(0);",
             "IF NOT pg_try_advisory_xact_lock(0) THEN RETURN; END IF;",
             "LOCK t IN SHARE ROW EXCLUSIVE MODE;", "PERFORM FROM t WHERE k = <key> FOR UPDATE;",
             "PERFORM FROM u WHERE n = 0 <lock>;")},
    {"contended",
     CHOICES(
         "<read>", "<read>", "<write>", "<write>", "<edge> <claim>",
         ("INSERT INTO t VALUES (<key>, 0, p) ON CONFLICT (k) DO UPDATE SET a = t.a + 1 RETURNING "
          "a "
          "INTO y;"),
         "INSERT INTO t VALUES (<key>, 1, p) ON CONFLICT DO NOTHING; y := FOUND::integer;",
         "SELECT k INTO x FROM t WHERE <part> ORDER BY k LIMIT 1 FOR UPDATE SKIP LOCKED; <claim>",
         ("UPDATE t SET a = (SELECT a + 1 FROM t WHERE k = <bit>) WHERE k = <key> AND EXISTS "
          "(SELECT FROM t WHERE k = 0);"),
         "SELECT a, v INTO x, y FROM t JOIN u ON n = k WHERE k = <key> FOR UPDATE OF t;",
         "UPDATE t SET a = a + v FROM u WHERE n = k AND k = <key>;",
         "INSERT INTO u VALUES (<key>, p);", "DELETE FROM u WHERE n = <key>;")},
    {"locking routine", CHOICES("<guard> <contended>", "<guard> <contended>\n  <contended>",
                                "<contended>\n  <guard> <contended>")},
    {"reference",
     CHOICES("", "", "ALTER TABLE u ADD FOREIGN KEY (n) REFERENCES t;\n",
             ("CREATE FUNCTION g() RETURNS trigger AS 'BEGIN RETURN NEW; END' LANGUAGE plpgsql;\n"
              "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION g();\n"))},
    {"assumption", CHOICES("", "", "", "", "-- visar: assume <fact>\n")},
    {"fact",
     CHOICES("NOT EXISTS (SELECT FROM t WHERE a > b)", "EXISTS (SELECT FROM t WHERE a = 1)",
             "EXISTS (SELECT FROM t WHERE k = 0)", "NOT EXISTS (SELECT FROM t WHERE a = 1)",
             "NOT EXISTS (SELECT FROM t l, t r WHERE l.k < r.k AND l.a > r.a)",
             "NOT EXISTS (SELECT FROM t l WHERE NOT EXISTS (SELECT FROM t r WHERE r.k = l.a))")},
    {"constraint",
     CHOICES("", "", "", "", ", CHECK (a >= 0)", ", CHECK (a + b < 3)", ", UNIQUE (b)")},
};

struct generator {
    struct buffer out;
    struct random *random;
    bool wide;
};

static const char *const *choices_for(const struct generator *generator, const char *name) {
    static const char *const wide_reads[] = {"SELECT v INTO <variable> FROM u WHERE n = <key>;",
                                             NULL};
    static const char *const wide_writes[] = {
        "UPDATE u SET v = v + 1 WHERE n = <key>;",
        "UPDATE u SET v = v + 1 WHERE n = 0 RETURNING v INTO x; INSERT INTO t VALUES (x, 0, p);",
        NULL};
    static const char *const narrow_reads[] = {"<read>", NULL};
    static const char *const narrow_writes[] = {"<write>", NULL};
    /* Under UNIQUE, whether an update of several rows fails depends on their order. */
    static const char *const one_row[] = {"k = <key>", NULL};
    static const char *const any_rows[] = {"<where>", NULL};
    if (strcmp(name, "other read") == 0)
        return generator->wide ? wide_reads : narrow_reads;
    if (strcmp(name, "other write") == 0)
        return generator->wide ? wide_writes : narrow_writes;
    if (strcmp(name, "b where") == 0)
        return strstr(generator->out.bytes, "UNIQUE") ? one_row : any_rows;
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (strcmp(rules[i].name, name) == 0)
            return rules[i].choices;
    return NULL;
}

static void expand(struct generator *generator, const char *text) {
    for (; *text; text++) {
        size_t length = *text == '<' ? strcspn(text + 1, ">") : 0;
        const char *const *choices =
            length ? choices_for(generator, arena_string(generator->out.arena, text + 1, length))
                   : NULL;
        if (!choices) {
            buffer_add(&generator->out, text, 1);
            continue;
        }
        size_t count = 0;
        while (choices[count])
            count++;
        expand(generator, choices[random_below(generator->random, count)]);
        text += length + 1;
    }
}

const char *generate_program(struct arena *arena, struct random *random, size_t routines,
                             enum shape shape) {
    static const char *const bodies[] = {"<routine>", "<routine>", "<hot routine>",
                                         "<queue routine>", [SHAPE_LOCKING] = "<locking routine>"};
    routines *= shape == SHAPE_HOT_ROW ? 2 : 1;
    bool wide = shape == SHAPE_TWO_TABLES || shape == SHAPE_LOCKING;
    struct generator generator = {{.arena = arena}, random, wide};
    expand(&generator, "CREATE TABLE t (k integer PRIMARY KEY, a integer NOT NULL, b "
                       "integer<constraint>);\n<assumption>");
    if (wide)
        expand(&generator, "CREATE TABLE u (n integer PRIMARY KEY, v integer NOT NULL);\n");
    if (shape == SHAPE_LOCKING)
        expand(&generator, "<reference>");
    for (size_t i = 0; i < routines; i++) {
        buffer_format(&generator.out,
                      "CREATE FUNCTION f%zu(p integer, OUT x integer, OUT y integer) AS $$\n", i);
        expand(&generator, "DECLARE i integer := 0; BEGIN x := 0;\n  ");
        expand(&generator, bodies[shape]);
        expand(&generator, "\nEND $$ LANGUAGE plpgsql;\n");
    }
    return generator.out.bytes;
}
