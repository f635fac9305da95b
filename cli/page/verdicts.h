/* The parts of a page about what `check` found. Each accepts a NULL page. */
#pragma once

#include "cli/checked.h"
#include "cli/page/page.h"

/* For --html, this also looks for a fix. */
void page_checked(struct page *page, const struct checked *checked);
void page_models(struct page *page, const checked_list *results);
