/* --html, --svg and --dot. A command adds its parts in order, and then writes the page. */
#pragma once

#include "cli/confirm.h"
#include "cli/options.h"
#include "cli/page/picture.h"

/* As rows of a command's table. */
#define PAGE_OPTIONS                                                                               \
    {OPTION_HTML, "write a page that shows it all, and works offline"},                            \
        {OPTION_SVG, "draw the cycles as SVG"}, {                                                  \
        OPTION_DOT, "write the cycles for Graphviz"                                                \
    }

struct page {
    struct invocation *invocation;
    const source_list *sources; /* NULL if the SQL is not known */
    struct buffer body;
    picture_list pictures;
};

/* NULL unless one of the options is given. */
struct page *page_open(struct invocation *invocation, const source_list *sources);
/* The invocation's text goes at the end of the page. Accepts NULL. */
void page_write(const struct page *page, const char *command, const char *headline,
                enum exit_code code);
/* The first line of the invocation's text. */
const char *page_headline(const struct invocation *invocation);

/* A section with the `visar fix` command for the same files. */
void page_fix_command(struct page *page, const char *model);

/* anomaly.c */

struct showing {
    const char *caption;
    const char *note; /* may be NULL */
    const struct exhibit *exhibit;
    const struct confirmation *confirmation; /* NULL unless it is a witness's */
    bool folded;
};

void page_anomaly(struct page *page, struct showing showing);
void page_witness(struct page *page, const char *prefix, const struct confirmation *confirmation,
                  const char *note, bool folded);

/* timeline.c, listing.c and orders.c: the parts of an anomaly. */

void add_timeline(struct buffer *out, const struct showing *showing);
void add_listing(struct buffer *out, const struct exhibit *exhibit, const source_list *sources);
void add_orders(struct buffer *out, const struct showing *showing);
