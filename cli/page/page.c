#include "cli/page/page.h"

#include "cli/interrupt.h"
#include "cli/markup.h"
#include "cli/shell.h"
#include "cli/version.h"
#include "core/file.h"

static const char style[] =
    "body{font:15px/1.5 "
    "system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1100px;margin:0 "
    "auto;padding:16px 20px 48px}\n"
    "h1{font-size:1.3em;margin:0;padding:12px 16px;border-radius:8px}\n"
    "h2{font-size:1.15em;margin:1.6em 0 .5em}h3{font-size:1em;margin:1.5em 0 .4em}\n"
    "h1,h2,p,td,th,li{overflow-wrap:anywhere}\n"
    "code,pre,.mono{font:13px/1.5 ui-monospace,Menlo,'DejaVu Sans Mono',Consolas,monospace}\n"
    "pre{background:#f4f6f9;padding:10px 14px;border-radius:8px;overflow-x:auto}\n"
    "svg{max-width:100%;height:auto}a{color:#0b6aa8}.quiet{color:#556070}\n"
    ".safe{background:#e2f4e6;color:#14602b}.found{background:#fde7e7;color:#9c1c1c}\n"
    ".unsure{background:#fff3d1;color:#6e4f00}\n"
    ".tag{padding:1px 8px;border-radius:10px;font-weight:600;white-space:nowrap}\n"
    "details{border:1px solid #d5dae1;border-radius:8px;margin:16px 0;padding:0 16px}\n"
    "details[open]{padding-bottom:12px}summary{cursor:pointer;padding:10px 0}\n"
    "summary h2{display:inline}.wide{overflow-x:auto}\n"
    "table{border-collapse:collapse}th,td{text-align:left;vertical-align:top;padding:4px 12px}\n"
    ".grid th,.grid td{border-bottom:1px solid #e3e7ec;overflow-wrap:break-word}\n"
    ".number{text-align:right;font-variant-numeric:tabular-nums}\n"
    ".chart{width:14%}.bar{height:12px;margin-top:5px;border-radius:2px;background:#0b6aa8}\n"
    ".bar.anomalies{background:#c22a2a}\n"
    "mark,.differs{background:#ffe9a8;color:inherit}\n"
    ".timeline{table-layout:fixed;width:100%;border-collapse:separate;border-spacing:8px 0}\n"
    ".timeline th{width:180px;border-bottom:2px solid #8793a3}\n"
    ".timeline td{padding:2px 10px;white-space:pre-line}\n"
    ".timeline .live{border-left:3px solid #8793a3;background:#f4f6f9}\n"
    ".timeline .commit{font-weight:600;border-bottom:2px solid #8793a3}\n"
    ".listing{width:100%;background:#f4f6f9;margin-bottom:8px}.listing td{padding:0 8px}\n"
    ".listing .line,.listing .who{width:1%;white-space:nowrap}.listing .sql{white-space:pre-wrap}\n"
    ".listing caption{text-align:left}.listing .marked{background:#ffe9a8}\n";

struct page *page_open(struct invocation *invocation, const source_list *sources) {
    const char *const *options = invocation->options;
    if (!options[OPTION_HTML] && !options[OPTION_SVG] && !options[OPTION_DOT])
        return NULL;
    struct page *page = NEW(invocation->arena, struct page);
    *page = (struct page){invocation, sources, .body.arena = invocation->arena};
    return page;
}

const char *page_headline(const struct invocation *invocation) {
    const char *text = buffer_string(&invocation->text);
    return arena_string(invocation->arena, text, strcspn(text, "\n"));
}

static const char *html_file(const struct page *page, const char *command, const char *headline,
                             enum exit_code code) {
    const struct invocation *invocation = page->invocation;
    struct buffer out = {.arena = invocation->arena};
    struct buffer files = {.arena = invocation->arena};
    EACH (file, invocation->operands)
        buffer_join(&files, " ", *file);
    markup(&out,
           "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
           "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
           "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
           "'unsafe-inline'\">\n"
           "<title>visar %s: %s</title>\n",
           command, headline);
    buffer_format(&out, "<style>\n%s</style>\n</head>\n<body>\n", style);
    markup(&out, "<p class=\"quiet mono\">visar %s %s</p>\n<h1 class=\"%s\">%s</h1>\n", command,
           buffer_string(&files),
           code == EXIT_FOUND                                             ? "found"
           : code == EXIT_SAFE && !interrupted() && !page->pictures.count ? "safe"
                                                                          : "unsure",
           headline);
    if (interrupted())
        buffer_text(&out, "<p class=\"tag unsure\">Interrupted: these results are partial.</p>\n");
    buffer_text(&out, buffer_string(&page->body));
    markup(&out,
           "<details%s><summary>The report as text</summary>\n<pre>%s</pre></details>\n"
           "<p class=\"quiet\">Made by visar " VISAR_VERSION "</p>\n</body>\n</html>\n",
           page->body.length ? "" : " open", buffer_string(&invocation->text));
    return out.bytes;
}

void page_write(const struct page *page, const char *command, const char *headline,
                enum exit_code code) {
    if (!page)
        return;
    struct invocation *invocation = page->invocation;
    const char *const *paths = invocation->options;
    if (paths[OPTION_HTML])
        file_write(paths[OPTION_HTML], html_file(page, command, headline, code), invocation->error);
    if (paths[OPTION_SVG])
        file_write(paths[OPTION_SVG], svg_file(invocation->arena, headline, &page->pictures),
                   invocation->error);
    if (paths[OPTION_DOT])
        file_write(paths[OPTION_DOT], dot_file(invocation->arena, headline, &page->pictures),
                   invocation->error);
}

void page_fix_command(struct page *page, const char *model) {
    struct invocation named = *page->invocation;
    named.program = "visar";
    struct buffer line = command_line(&named, "fix");
    static const enum option kept[] = {OPTION_ONLY, OPTION_EXCLUDE, OPTION_BOUND};
    buffer_text(&line, " --model");
    shell_word(&line, model);
    shell_options(&line, &named, kept, COUNT_OF(kept));
    markup(&page->body,
           "<h2>The fix</h2>\n<p><code>%s</code> finds the cheapest changes that remove every "
           "anomaly.</p>\n",
           line.bytes);
}
