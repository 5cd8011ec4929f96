#include "fuzz/cli/console.h"
#include "fuzz/cli/registry.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* The files of fuzz/cli/template/. */
extern const char template_CMakeLists_txt[], template_README_md[], template_adapter_c[],
    template_cycle_trace[], template_gitignore[], template_heap_c[], template_heap_h[],
    template_workflow_yml[], template_Dockerfile[], template_build_sh[], template_project_yaml[],
    template_cflite_pr_yml[], template_cflite_batch_yml[];

static const struct {
    const char *name;
    const char *content;
} files[] = {
    {"adapter.c", template_adapter_c},
    {"heap.c", template_heap_c},
    {"heap.h", template_heap_h},
    {"CMakeLists.txt", template_CMakeLists_txt},
    {"README.md", template_README_md},
    {"traces/cycle.trace", template_cycle_trace},
    {".github/workflows/gcvet.yml", template_workflow_yml},
    {".github/workflows/cflite_pr.yml", template_cflite_pr_yml},
    {".github/workflows/cflite_batch.yml", template_cflite_batch_yml},
    {".clusterfuzzlite/Dockerfile", template_Dockerfile},
    {".clusterfuzzlite/build.sh", template_build_sh},
    {".clusterfuzzlite/project.yaml", template_project_yaml},
    {".gitignore", template_gitignore},
};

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
    const int fd =
        open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, has_suffix(path, ".sh") ? 0777 : 0666);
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
static bool create_project(const char *folder)
{
    struct paths made = {0};
    bool created = true;
    for (size_t i = 0; i < COUNT_OF(files) && created; i++) {
        struct text path = {0};
        text_printf(&path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                    files[i].name);
        created = create_file(path.bytes, files[i].content, &made);
        text_free(&path);
    }
    for (size_t i = made.list.count; !created && i-- > 0;)
        remove(made.list.items[i]);
    paths_free(&made);
    return created;
}

static void print_next_steps(const char *folder)
{
    struct text out = {0};
    struct text headers = {0};
    installed_path(&headers, "include");
    text_printf(&out, "Made a collector and its adapter. Next:\n\n    cd %s",
                folder[0] == '-' ? "./" : "");
    shell_quote(&out, folder);
    text_add(&out, "\n    cc -shared -fPIC -g -I ");
    shell_quote(&out, headers.bytes);
    text_add(&out, " adapter.c heap.c -o mine.so\n    gcvet check ./mine.so\n\n"
                   "README.md there shows the same with CMake.\n");
    print_text(&out);
    text_free(&headers);
}

static enum exit_status init(const struct arguments *arguments)
{
    const char *folder = arguments->operands[0];
    if (!folder[0]) {
        complain("the folder's name is empty");
        return EXIT_BAD_INPUT;
    }
    if (!create_project(folder))
        return EXIT_BAD_INPUT;
    if (!flag_value(arguments, &flag_json)) {
        print_next_steps(folder);
        return EXIT_CLEAN;
    }
    json_t *names = json_array();
    for (size_t i = 0; i < COUNT_OF(files); i++)
        json_array_append_new(names, json_text(files[i].name));
    print_json(json_pack("{so so}", "directory", json_text(folder), "files", names));
    return EXIT_CLEAN;
}

const struct command command_init = {
    .name = "init",
    .operands = "DIR",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Start a project for your own collector",
    .details =
        "It has a small collector, its adapter, a CMake build, a CI workflow and a set-up for\n"
        "ClusterFuzzLite. If any of its files exists already, nothing is written.\n",
    .run = init,
};
