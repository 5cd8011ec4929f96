/* The user's words reach the page only as escaped text, and as JSON that viewer.js shows as text.
 */
#include "fuzz/report/page/page.h"

#include "fuzz/film/stage.h"
#include "fuzz/report/markup.h"
#include "fuzz/report/page/layout.h"
#include "fuzz/report/report.h"
#include "fuzz/support/files.h"

#include <stdlib.h>
#include <string.h>

extern const char viewer_body[], viewer_style[], viewer_script[];

enum {
    OBJECTS_SHOWN = 30,
    SOURCE_BYTES = 64 << 10,
    LINE_BYTES = 200
};

/* Frames mostly show the same things, so each is written once and then named by its index. */
struct stock {
    json_t *items;
    json_t *indices; /* by the item's text */
};

static json_t *intern(struct stock *stock, json_t *item)
{
    char *text = json_dumps(item, JSON_COMPACT);
    if (!text)
        internal_error("out of memory");
    if (!json_object_get(stock->indices, text)) {
        json_object_set_new(stock->indices, text,
                            json_integer((json_int_t)json_array_size(stock->items)));
        json_array_append(stock->items, item);
    }
    json_t *index = json_incref(json_object_get(stock->indices, text));
    free(text);
    json_decref(item);
    return index;
}

/* As classes of viewer.css. */
static json_t *looks_json(const char *kind, uint32_t looks)
{
    static const char *const names[LOOK_COUNT] = {"victim",  "path",   "wrong", "gone",
                                                  "garbage", "young",  "old",   "weak",
                                                  "retired", "elided", "dead"};
    struct text classes = {0};
    text_add(&classes, kind);
    for (size_t i = 0; i < LOOK_COUNT; i++) {
        if (looks >> i & 1)
            text_printf(&classes, " %s", names[i]);
    }
    json_t *json = json_string(classes.bytes);
    text_free(&classes);
    return json;
}

static json_t *node_json(const struct node *node, const struct spot *spot)
{
    static const char *const kinds[] = {"node object", "node root",  "node holder",
                                        "node object", "node value", "node object part"};
    return json_pack("{so so so sO? si si}", "looks",
                     looks_json(kinds[key_kind(node->key) % COUNT_OF(kinds)], node->looks), "title",
                     json_text(node->title), "detail", json_text(node->detail), "at",
                     json_object_get(spot->place, "pos"), "width", spot->width, "height",
                     spot->height);
}

static json_t *arrow_json(const struct arrow *arrow, const struct route *route)
{
    return json_pack("{so so sO? sO?}", "looks", looks_json("arrow", arrow->looks), "label",
                     json_text(arrow->label), "curve", json_object_get(route->place, "pos"), "at",
                     json_object_get(route->place, "lp"));
}

struct writer {
    const struct exhibit *exhibit;
    const struct film *film;
    const struct layout *layout;
    struct stock nodes;
    struct stock arrows;
};

static json_t *graph_json(struct writer *writer, const struct scene *scene,
                          const struct graph *graph)
{
    json_t *nodes = json_array();
    json_t *arrows = json_array();
    for (uint32_t i = 0; i < graph->node_count; i++) {
        const struct node *node = &graph->nodes[i];
        json_array_append_new(
            nodes, intern(&writer->nodes, node_json(node, scene_spot(scene, node->key))));
    }
    for (uint32_t i = 0; i < graph->arrow_count; i++) {
        const struct route *route = scene_route(scene, &graph->arrows[i]);
        if (route)
            json_array_append_new(arrows,
                                  intern(&writer->arrows, arrow_json(&graph->arrows[i], route)));
    }
    return json_pack("{sb so so sI sI}", "complete", graph->complete, "nodes", nodes, "arrows",
                     arrows, "hiddenObjects", (json_int_t)graph->hidden_objects, "hiddenArrows",
                     (json_int_t)graph->hidden_arrows);
}

/* The place in the text where the last line was found. */
struct bookmark {
    const char *start;
    uint32_t line;
};

static json_t *line_json(const char *text, struct bookmark *bookmark, uint32_t line)
{
    if (line == 0)
        return json_string("");
    for (; bookmark->line > line; bookmark->line--) {
        const char *newline = memrchr(text, '\n', (size_t)(bookmark->start - text) - 1);
        bookmark->start = newline ? newline + 1 : text;
    }
    for (; bookmark->line < line && strchr(bookmark->start, '\n'); bookmark->line++)
        bookmark->start = strchr(bookmark->start, '\n') + 1;
    char words[LINE_BYTES];
    format_into(words, sizeof words, "%.*s", (int)strcspn(bookmark->start, "\n"), bookmark->start);
    return json_text(words);
}

static json_t *frame_json(struct writer *writer, uint32_t index, struct bookmark *bookmark)
{
    const struct frame *frame = &writer->film->frames[index];
    const struct scene *scene = &writer->layout->scenes.items[writer->layout->scene_of[index]];
    json_t *buffered = json_array();
    for (size_t i = 0; frame->lanes[i]; i++)
        json_array_append_new(buffered, json_integer(frame->buffered_stores[i]));
    return json_pack(
        "{sI sI so si so so sb sb sb so sO? so so}", "ordinal", (json_int_t)frame->ordinal, "line",
        (json_int_t)frame->line, "text",
        line_json(text_string(&writer->exhibit->text), bookmark, frame->line), "thread",
        frame->thread, "lanes", json_text(frame->lanes), "buffered", buffered, "failed",
        frame->failed, "stale", frame->stale, "midWork", frame->mid_work, "skipped",
        json_text(frame->skipped), "box", json_object_get(scene->drawing, "bb"), "model",
        graph_json(writer, scene, &frame->model), "real", graph_json(writer, scene, &frame->real));
}

static void print_data(struct text *out, const struct exhibit *exhibit, const struct film *film,
                       const struct layout *layout)
{
    struct writer writer = {
        exhibit, film, layout, {json_array(), json_object()}, {json_array(), json_object()}};
    struct bookmark bookmark = {text_string(&exhibit->text), 1};
    json_t *frames = json_array();
    for (uint32_t i = layout->first_frame; i < film->frame_count; i++)
        json_array_append_new(frames, frame_json(&writer, i, &bookmark));
    const struct stage *stage = exhibit->subject->kind->stage;
    json_t *data =
        json_pack("{sI ss ss sb sb sb so so so}", "eventCount", (json_int_t)film->event_count,
                  "step", stage->step_noun, "ifStale", stage->if_stale, "hasEvents",
                  exhibit->subject->kind->format->has_events, "hasRealSide", stage->has_real_side,
                  "hasRealThreads", film->has_real_threads, "nodes", writer.nodes.items, "arrows",
                  writer.arrows.items, "frames", frames);
    char *json = json_dumps(data, JSON_COMPACT);
    if (!json)
        internal_error("out of memory");
    text_add(out, "<script id=\"data\" type=\"application/json\">");
    for (const char *rest = json; *rest;) {
        const size_t length = strcspn(rest, "<");
        text_append(out, rest, length);
        text_add(out, rest[length] ? "\\u003c" : "");
        rest += length + (rest[length] != '\0');
    }
    text_add(out, "</script>\n");
    free(json);
    json_decref(data);
    json_decref(writer.nodes.indices);
    json_decref(writer.arrows.indices);
}

/* ---- The parts that need no script ---- */

static void print_remark(struct text *out, const char *kind, const char *words)
{
    text_printf(out, "<p class=\"%s\"><b>%s</b> ", kind, kind);
    markup_escape(out, words);
    text_add(out, "</p>\n");
}

static void print_setting(struct text *out, const struct exhibit *exhibit)
{
    text_add(out, "<p class=\"setting\">");
    markup_element(out, "span", file_name(exhibit->subject->name));
    if (exhibit->subject->remote)
        markup_element(out, "span", exhibit->subject->table.summary);
    for (size_t i = 0; i < exhibit->input.trace.settings.count; i++) {
        const struct setting *setting = &exhibit->input.trace.settings.items[i];
        struct name pair;
        format_into(pair.text, sizeof pair.text, "%s=%s", setting->key, setting->value);
        markup_element(out, "span", pair.text);
    }
    if (exhibit->path)
        markup_element(out, "span", exhibit->path);
    text_add(out, "</p>\n");
}

static void print_header(struct text *out, const struct exhibit *exhibit, const struct film *film)
{
    const struct finding *finding = exhibit->finding.rule != RULE_NONE ? &exhibit->finding : NULL;
    text_printf(out, "<header>\n<h1><span class=\"verdict %s\">%s</span> ",
                finding ? "fail" : "pass", finding ? rule_name(finding->rule) : "pass");
    if (finding)
        markup_escape(out, finding->message);
    else
        text_printf(out, "the %s broke no rule", exhibit->subject->kind->format->noun);
    text_add(out, "</h1>\n");
    print_setting(out, exhibit);
    for (uint32_t i = 0; finding && i < finding->note_count; i++)
        print_remark(out, "note", finding->notes[i]);
    if (finding && finding->help[0])
        print_remark(out, "help", finding->help);
    if (!film->has_real_threads && film->finding.rule != exhibit->finding.rule) {
        struct text words = {0};
        text_printf(&words, "the run that is drawn below ended differently: %s",
                    film->finding.rule == RULE_NONE ? "it broke no rule" : film->finding.message);
        print_remark(out, "warning", words.bytes);
        text_free(&words);
    }
    text_add(out, "</header>\n");
}

static void print_source(struct text *out, const char *text, const char *noun)
{
    char *start = must_calloc(SOURCE_BYTES, 1);
    format_into(start, SOURCE_BYTES, "%s", text);
    text_printf(out, "<details><summary>The %s%s</summary>",
                strlen(text) < SOURCE_BYTES ? "" : "start of the ", noun);
    markup_element(out, "pre", start);
    text_add(out, "</details>\n");
    free(start);
}

static void print_head(struct text *out, const struct exhibit *exhibit)
{
    text_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                  "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                  "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n");
    text_printf(out, "<title>gcvet: %s, ",
                exhibit->finding.rule != RULE_NONE ? rule_name(exhibit->finding.rule) : "pass");
    markup_escape(out, exhibit->subject->table.name);
    text_printf(out, "</title>\n<style>\n%s</style>\n</head>\n<body>\n", viewer_style);
}

bool page_print(struct text *out, const struct exhibit *exhibit, struct error *error)
{
    const struct subject impatient = subject_impatient(exhibit->subject);
    struct film *film =
        film_record(exhibit->finding.rule == RULE_HANG ? &impatient : exhibit->subject,
                    &exhibit->input, MAX_LAST_FRAMES, OBJECTS_SHOWN);
    struct layout layout;
    const bool done = layout_film(&layout, film, error);
    if (done) {
        print_head(out, exhibit);
        print_header(out, exhibit, film);
        text_add(out, viewer_body);
        print_source(out, text_string(&exhibit->text), exhibit->subject->kind->format->noun);
        print_data(out, exhibit, film, &layout);
        text_printf(out, "<script>\n%s</script>\n", viewer_script);
        html_end(out);
    }
    layout_free(&layout);
    film_free(film);
    return done;
}
