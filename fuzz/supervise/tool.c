#include "fuzz/supervise/tool.h"

#include "fuzz/supervise/brood.h"
#include "fuzz/supervise/deadline.h"
#include "fuzz/support/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    EXIT_NOT_STARTED = 127
};

#define POLL_SECONDS 0.05
/* A quick tool may still finish the report of a command that is out of time. */
#define LEAST_SECONDS 0.3

static _Noreturn void become_tool(const char *const *words, int input_fd, int output_fd)
{
    dup2(input_fd, STDIN_FILENO);
    dup2(output_fd, STDOUT_FILENO);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    unsetenv("DEBUGINFOD_URLS"); /* a symbolizer would ask those servers, and wait for them */
    execvp(words[0], (char *const *)words);
    _exit(EXIT_NOT_STARTED);
}

static enum tool_status await_tool(pid_t tool, double seconds)
{
    const double started_at = seconds_now();
    while (!brood_has_ended(tool)) {
        if (seconds_now() - started_at > (lateness() == OUT_OF_TIME ? LEAST_SECONDS : seconds)) {
            brood_end(tool);
            return TOOL_TOO_SLOW;
        }
        brood_wait(tool, POLL_SECONDS);
    }
    const int status = brood_end(tool);
    if (status == W_EXITCODE(EXIT_NOT_STARTED, 0))
        return TOOL_MISSING;
    return status == 0 ? TOOL_DONE : TOOL_FAILED;
}

enum tool_status tool_run(const char *const *words, const struct text *input, struct text *output,
                          double seconds)
{
    const int input_fd = memory_file();
    const int output_fd = memory_file();
    struct error error;
    if (!descriptor_replace(input_fd, input, &error) || lseek(input_fd, 0, SEEK_SET) != 0)
        internal_error("cannot prepare for %s: %s", words[0], strerror(errno));
    const pid_t tool = brood_fork();
    if (tool == 0)
        become_tool(words, input_fd, output_fd);
    enum tool_status status = await_tool(tool, seconds);
    if (status == TOOL_DONE && !descriptor_read(output, output_fd, &error))
        status = TOOL_FAILED;
    close(input_fd);
    close(output_fd);
    return status;
}
