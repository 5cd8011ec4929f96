#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/registry.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define DECLARE(symbol, path) extern const char(symbol)[];
#define LIST(symbol, path) {path, symbol},

EACH_TEMPLATE_FILE(DECLARE)

/* The files under fuzz/cli/template/. */
static const struct file {
    const char *path;
    const char *content;
} files[] = {EACH_TEMPLATE_FILE(LIST)};

enum toolchain {
    PLAIN_C,
    C_WITH_MALLOC,
    CARGO,
    SCRIPT
};

/* Each has the files in the folder of its name. Those in C have the ones in `c` too. */
static const struct template
{
    const char *name;
    enum toolchain toolchain;
}
templates[] = {
    {"mark-sweep", PLAIN_C},
    {"stack-scanner", C_WITH_MALLOC},
    {"interpreter", C_WITH_MALLOC},
    {"driver", SCRIPT},
    {"rust", CARGO},
};

static const struct flag flag_template = {
    "template", "TEMPLATE", "the sort of collector to start from (default: mark-sweep)"};

static const struct template *find_template(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(templates); i++) {
        if (!name || strcmp(name, templates[i].name) == 0)
            return &templates[i];
    }
    struct text names = {0};
    for (size_t i = 0; i < COUNT_OF(templates); i++)
        text_printf(&names, "%s%s", i > 0 ? ", " : "", templates[i].name);
    complain("there is no template `%s`; the templates are %s", name, names.bytes);
    text_free(&names);
    return NULL;
}

static const char *path_under(const char *folder, const char *path)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

/* The file's path in a project, or NULL if the template does not have it. */
static const char *path_in(const struct template *template, const struct file *file)
{
    const bool is_c = template->toolchain == PLAIN_C || template->toolchain == C_WITH_MALLOC;
    const char *shared = is_c ? path_under("c", file->path) : NULL;
    return shared ? shared : path_under(template->name, file->path);
}

/* Notes each file and folder that it makes in `made`. */
static bool make_folders_above(char *path, struct paths *made)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const int failure = mkdir(path, 0777) == 0 ? 0 : errno;
        if (failure == 0)
            ARRAY_PUSH(made->list, must_strdup(path));
        else if (failure != EEXIST)
            complain("cannot make the folder %s: %s", path, strerror(failure));
        *slash = '/';
        if (failure != 0 && failure != EEXIST)
            return false;
    }
    return true;
}

static bool create_file(char *path, const char *content, struct paths *made)
{
    if (!make_folders_above(path, made))
        return false;
    /* This fails if anything has that name, even a dangling link. */
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                        strncmp(content, "#!", 2) == 0 ? 0777 : 0666);
    FILE *file = fd >= 0 ? fdopen(fd, "w") : NULL;
    if (!file && errno == EEXIST)
        return complain("%s exists, and `init` never overwrites a file; nothing was written", path);
    if (!file)
        return complain("cannot create %s: %s", path, strerror(errno));
    ARRAY_PUSH(made->list, must_strdup(path));
    const bool written = fputs(content, file) >= 0;
    return (fclose(file) == 0 && written) || complain("cannot write %s: %s", path, strerror(errno));
}

/* Makes all of the project or none of it. */
static bool create_project(const struct template *template, const char *folder)
{
    struct paths made = {0};
    bool created = true;
    for (size_t i = 0; i < COUNT_OF(files) && created; i++) {
        const char *name = path_in(template, &files[i]);
        if (!name)
            continue;
        struct text path = {0};
        text_printf(&path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", name);
        created = create_file(path.bytes, files[i].content, &made);
        text_free(&path);
    }
    for (size_t i = made.list.count; !created && i-- > 0;)
        remove(made.list.items[i]);
    paths_free(&made);
    return created;
}

static void add_installed(struct text *out, const char *flag, const char *part)
{
    struct text path = {0};
    installed_path(&path, part);
    text_add(out, flag);
    shell_quote(out, path.bytes);
    text_free(&path);
}

static void print_next_steps(const struct template *template, const char *folder)
{
    struct text out = {0};
    text_printf(&out, "Made %s. Next:\n\n    cd %s",
                template->toolchain == SCRIPT ? "a driver" : "a collector and its adapter",
                folder[0] == '-' ? "./" : "");
    shell_quote(&out, folder);
    if (template->toolchain == CARGO || template->toolchain == SCRIPT) {
        text_add(&out, template->toolchain == SCRIPT
                           ? "\n    gcvet check ./driver.py\n"
                           : "\n    cargo build\n    gcvet check target/debug/libmine.so\n");
        print_text(&out);
        return;
    }
    add_installed(&out, "\n    cc -shared -fPIC -g -I ", "include");
    text_add(&out, " *.c -o mine.so");
    if (template->toolchain == C_WITH_MALLOC) {
        add_installed(&out, " \\\n        -L ", "lib");
        text_add(&out, " -lgcvet_malloc -pthread \\\n        " GCVET_WRAP_FLAG);
    }
    text_add(&out, "\n    gcvet check ./mine.so\n\nREADME.md there shows the same with CMake.\n");
    print_text(&out);
}

static enum exit_status init(const struct arguments *arguments)
{
    const char *folder = arguments->operands[0];
    if (!folder[0]) {
        complain("the folder's name is empty");
        return EXIT_BAD_INPUT;
    }
    const struct template *template = find_template(flag_value(arguments, &flag_template));
    if (!template || !create_project(template, folder))
        return EXIT_BAD_INPUT;
    if (!flag_value(arguments, &flag_json)) {
        print_next_steps(template, folder);
        return EXIT_CLEAN;
    }
    json_t *names = json_array();
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        if (path_in(template, &files[i]))
            json_array_append_new(names, json_text(path_in(template, &files[i])));
    }
    print_json(json_pack("{so so}", "directory", json_text(folder), "files", names));
    return EXIT_CLEAN;
}

const struct command command_init = {
    .name = "init",
    .operands = "DIR",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Start a project for your own collector or runtime",
    .details =
        "It has a small collector, its adapter and a build. One in C also has a CI workflow and a\n"
        "set-up for ClusterFuzzLite. If any of its files exists already, nothing is written.\n"
        "Template mark-sweep is the plainest: an exact collector with hooks for its adapter.\n"
        "Template stack-scanner is a conservative library for C, with destructors.\n"
        "Template interpreter is a runtime with classes, closures and interned strings.\n"
        "Template driver is a script that tests the runtime it runs on, and needs no build.\n"
        "Template rust is a collector in Rust, with a crate of bindings.\n",
    .flags = (const struct flag *const[]){&flag_template, NULL},
    .run = init,
};
