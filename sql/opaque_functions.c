/* Functions of PostgreSQL and its usual extensions that touch no table, and that visar does not
 * compute. */
#include "sql/lower.h"

enum nature {
    STRICT,  /* the same for the same arguments, and NULL if one is */
    LAX,     /* the same for the same arguments */
    VARYING, /* anything, each time */
    FRESH,   /* and in practice new */
};

static const struct {
    const char *type; /* with "[]" for an array; NULL: that of the first argument */
    enum nature nature;
    const char *names;
} functions[] = {
    {"text", STRICT,
     "md5 encode to_char to_hex chr initcap repeat reverse lpad rpad translate overlay "
     "regexp_replace "
     "regexp_substr quote_ident quote_literal convert_from unaccent normalize crypt host abbrev "
     "jsonb_pretty json_extract_path_text jsonb_extract_path_text array_dims pg_size_pretty "
     "pg_get_serial_sequence like_escape similar_to_escape ts_headline soundex metaphone armor "
     "pgp_sym_decrypt pgp_pub_decrypt to_ascii ltree2text"},
    {"text", LAX, "format quote_nullable array_to_string pg_typeof"},
    {"text[]", STRICT, "regexp_match regexp_split_to_array parse_ident akeys avals"},
    {"text[]", LAX, "string_to_array"},
    {"int4", STRICT,
     "length ascii octet_length bit_length get_byte get_bit hashtext regexp_count regexp_instr "
     "width_bucket scale min_scale levenshtein nlevel masklen family cardinality array_length "
     "array_lower array_upper array_ndims uuid_hash hashint8 hashint4 pg_column_size"},
    {"int4", LAX, "array_position"},
    {"int4[]", LAX, "array_positions"},
    {"int8", STRICT, "hashtextextended bit_count"},
    {"numeric", STRICT,
     "round trunc extract to_number factorial trim_scale gcd lcm power pow sqrt exp ln log log10"},
    {"float8", STRICT,
     "date_part cbrt pi sin cos tan asin acos atan atan2 radians degrees similarity "
     "word_similarity "
     "ts_rank ts_rank_cd"},
    {"bool", STRICT,
     "isfinite isempty lower_inc upper_inc lower_inf upper_inf regexp_like jsonb_exists "
     "jsonb_exists_any "
     "jsonb_exists_all jsonb_contains jsonb_path_exists jsonb_path_match exist defined"},
    {"bool", LAX, "overlaps"},
    {"bytea", STRICT,
     "decode convert_to digest hmac sha224 sha256 sha384 sha512 set_byte set_bit int2send int4send "
     "int8send uuid_send textsend encrypt decrypt"},
    {"date", STRICT, "to_date make_date"},
    {"timestamp", STRICT, "make_timestamp"},
    {"timestamptz", STRICT, "to_timestamp make_timestamptz date_bin"},
    {"interval", STRICT, "justify_interval justify_days justify_hours"},
    {"time", STRICT, "make_time"},
    {"uuid", STRICT,
     "uuid_generate_v3 uuid_generate_v5 uuid_nil uuid_ns_dns uuid_ns_url uuid_ns_oid"},
    {"jsonb", STRICT,
     "jsonb_set jsonb_insert jsonb_strip_nulls jsonb_object jsonb_extract_path jsonb_concat "
     "jsonb_delete "
     "jsonb_path_query_first jsonb_path_query_array hstore_to_jsonb"},
    {"jsonb", LAX, "jsonb_set_lax"},
    {"json", STRICT, "json_strip_nulls json_object json_extract_path hstore_to_json"},
    {"tsvector", STRICT, "to_tsvector setweight"},
    {"tsquery", STRICT, "to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery"},
    {"ltree", STRICT, "subpath subltree text2ltree"},
    {"hstore", LAX, "hstore"},
    {"point", STRICT, "point"},
    {"int4range", LAX, "int4range"},
    {"int8range", LAX, "int8range"},
    {"numrange", LAX, "numrange"},
    {"tsrange", LAX, "tsrange"},
    {"tstzrange", LAX, "tstzrange"},
    {"daterange", LAX, "daterange"},
    {NULL, STRICT, "substr substring trim_array"},
    {NULL, LAX, "array_replace array_remove array_append array_cat"},
    {"interval", VARYING, "age"},
    {"int8", VARYING, "txid_current txid_current_if_assigned lastval"},
    {"int4", VARYING, "pg_backend_pid inet_client_port"},
    {"xid8", VARYING, "pg_current_xact_id pg_current_xact_id_if_assigned"},
    {"inet", VARYING, "inet_client_addr inet_server_addr"},
    {"regclass", VARYING,
     "to_regclass to_regtype to_regproc to_regprocedure to_regrole to_regnamespace"},
    {"bool", VARYING, "pg_has_role has_table_privilege has_schema_privilege pg_is_in_recovery"},
    {"text", VARYING,
     "version current_database current_schema current_query timeofday obj_description"},
    {"text", FRESH, "gen_salt"},
    {"bytea", FRESH, "gen_random_bytes pgp_sym_encrypt pgp_pub_encrypt"},
};

static size_t row_of_name(const char *name) {
    size_t i = 0;
    while (i < COUNT_OF(functions) && !is_listed(name, functions[i].names))
        i++;
    return i;
}

bool is_opaque_function(const char *name) {
    return row_of_name(name) < COUNT_OF(functions);
}

bool is_varying_function(const char *name) {
    return is_opaque_function(name) && functions[row_of_name(name)].nature > LAX;
}

const struct expr *lower_opaque_function(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    size_t row = row_of_name(call->name);
    if (row == COUNT_OF(functions) || (!functions[row].type && !call->count))
        return NULL;
    const char *name = functions[row].type;
    struct type type = name ? TEXT_TYPE : type_unlimited(call->values[0]->type);
    if (name) {
        find_type(lowering,
                  (struct name){"", arena_string(lowering->arena, name, strcspn(name, "["))},
                  &type);
        type.array = strchr(name, '[');
    }
    if (functions[row].nature <= LAX)
        return opaque_of(lowering, call->name, type, call->values, call->count,
                         functions[row].nature == STRICT);
    /* The arguments are still read. */
    for (size_t i = 0; i < call->count; i++)
        emit_kept(lowering, call->values[i]);
    return draw_opaque(lowering, call->name, type, functions[row].nature == FRESH);
}
