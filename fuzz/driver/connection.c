#include "fuzz/driver/connection.h"

#include "fuzz/driver/driver.h"
#include "fuzz/supervise/brood.h"
#include "fuzz/supervise/diagnose.h"
#include "fuzz/supervise/log.h"
#include "oracle/support/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define GREETING "gcvet-driver 1"
#define SPINNING_SECONDS 3e-4

enum {
    COMMANDS_FD = 3,
    ANSWERS_FD = 4,
    POLL_MILLISECONDS = 50,
    /* A process that has closed its pipe is given so many polls to end. */
    ENDING_POLLS = 60,
    BLOCK_BYTES = 64 << 10,
    LOG_BYTES = 256 << 10,
    GREETING_BYTES = 4096
};

/* ---- The process ---- */

static void move_descriptors(int commands_fd, int answers_fd)
{
    /* Either may have the number that the other is to get. */
    commands_fd = fcntl(commands_fd, F_DUPFD_CLOEXEC, ANSWERS_FD + 1);
    answers_fd = fcntl(answers_fd, F_DUPFD_CLOEXEC, ANSWERS_FD + 1);
    dup2(commands_fd, COMMANDS_FD);
    dup2(answers_fd, ANSWERS_FD);
}

void connection_open(struct connection *connection, const struct driver *driver,
                     const uint64_t *options)
{
    int commands[2];
    int answers[2];
    if (pipe2(commands, O_CLOEXEC) != 0 || pipe2(answers, O_CLOEXEC) != 0)
        internal_error("cannot start a driver: %s", strerror(errno));
    signal(SIGPIPE, SIG_IGN);
    const pid_t pid = dependant_fork();
    if (pid == 0) {
        move_descriptors(commands[0], answers[1]);
        driver_exec(driver, options, NULL);
    }
    close(commands[0]);
    close(answers[1]);
    *connection =
        (struct connection){.pid = pid, .commands_fd = commands[1], .answers_fd = answers[0]};
}

static void release(struct connection *connection)
{
    close(connection->commands_fd);
    close(connection->answers_fd);
    text_free(&connection->unsent);
    text_free(&connection->received);
    *connection = (struct connection){.status = connection->status};
}

/* Its own children end with the worker's brood. */
void connection_close(struct connection *connection)
{
    if (connection->pid == 0)
        return;
    kill(connection->pid, SIGKILL);
    connection->status = dependant_await(connection->pid);
    release(connection);
}

/* ---- Lines ---- */

/* A failure shows when the answer does not come. */
static void flush(struct connection *connection)
{
    const struct text *unsent = &connection->unsent;
    for (size_t at = 0; at < unsent->length;) {
        const ssize_t count =
            write(connection->commands_fd, unsent->bytes + at, unsent->length - at);
        if (count < 0 && errno != EINTR)
            break;
        at += count > 0 ? (size_t)count : 0;
    }
    connection->unsent.length = 0;
}

static enum hearing await_ending(struct connection *connection)
{
    for (int i = 0; i < ENDING_POLLS && !brood_has_ended(connection->pid); i++)
        brood_wait(connection->pid, POLL_MILLISECONDS / 1e3);
    const bool has_ended = brood_has_ended(connection->pid);
    connection_close(connection);
    return has_ended ? HEARD_ENDING : HEARD_SILENCE;
}

/* Returns false if no more will come. One of its children may hold the pipe after it has ended. */
static bool receive(struct connection *connection)
{
    struct pollfd wanted = {.fd = connection->answers_fd, .events = POLLIN};
    /* Most answers come sooner than an idle processor wakes. */
    const double patient_at = seconds_now() + SPINNING_SECONDS;
    while (poll(&wanted, 1, 0) == 0 && seconds_now() < patient_at)
        sched_yield();
    for (bool has_ended = false; poll(&wanted, 1, has_ended ? 0 : POLL_MILLISECONDS) <= 0;) {
        if (has_ended)
            return false;
        has_ended = brood_has_ended(connection->pid);
    }
    char block[BLOCK_BYTES];
    const ssize_t count = read(connection->answers_fd, block, sizeof block);
    if (count <= 0)
        return count < 0 && errno == EINTR;
    struct text *received = &connection->received;
    if (received->bytes && connection->read_bytes > 0) {
        received->length -= connection->read_bytes;
        memmove(received->bytes, received->bytes + connection->read_bytes, received->length);
        connection->read_bytes = 0;
    }
    text_append(received, block, (size_t)count);
    return true;
}

enum hearing connection_hear(struct connection *connection, size_t most_bytes, char **line)
{
    flush(connection);
    for (size_t searched = 0;;) {
        const size_t length = connection->received.length - connection->read_bytes;
        char *start = length > 0 ? connection->received.bytes + connection->read_bytes : NULL;
        char *end = start ? memchr(start + searched, '\n', length - searched) : NULL;
        if (end) {
            for (char *nul = start; (nul = memchr(nul, '\0', (size_t)(end - nul)));)
                *nul = '\x7f';
            *end = '\0';
            connection->read_bytes += (size_t)(end - start) + 1;
            *line = start;
            return HEARD_LINE;
        }
        if (length > most_bytes)
            return HEARD_FLOOD;
        searched = length;
        if (!receive(connection))
            return await_ending(connection);
    }
}

/* ---- Faults ---- */

static struct finding *start_finding(struct outcome *outcome, const char *awaited)
{
    outcome->finding = (struct finding){.rule = RULE_CONTRACT, .line = outcome->line};
    format_into(outcome->finding.cause, sizeof outcome->finding.cause, "%s", awaited);
    return &outcome->finding;
}

/* The driver writes to the worker's own log. */
static void report_ending(const struct connection *connection, struct outcome *outcome,
                          const char *awaited)
{
    struct text log = {0};
    log_read_end(&log, STDERR_FILENO, LOG_BYTES);
    diagnose_death(outcome, connection->status, text_string(&log), NULL);
    struct finding *finding = &outcome->finding;
    if (finding->rule == RULE_CRASH && strncmp(finding->cause, "in ", 3) != 0) {
        /* What follows a digit or a quotation mark may be an address or an object. */
        const struct line said = last_words(text_string(&log), true);
        format_into(finding->cause, sizeof finding->cause, "%s: %s",
                    WIFEXITED(connection->status) ? "exit" : "signal",
                    line_at(said.text, "0123456789'\"`").text);
    }
    finding_note(finding, "gcvet was waiting for %s", awaited);
    text_free(&log);
}

void connection_report(struct connection *connection, struct outcome *outcome, enum hearing hearing,
                       const char *awaited)
{
    if (hearing == HEARD_ENDING) {
        report_ending(connection, outcome, awaited);
        return;
    }
    struct finding *finding = start_finding(outcome, awaited);
    format_into(finding->message, sizeof finding->message,
                hearing == HEARD_FLOOD ? "the driver flooded gcvet, which was waiting for %s"
                                       : "the driver closed descriptor 4 before %s",
                awaited);
    if (hearing == HEARD_FLOOD)
        finding_note(finding, "it sent far more than any right answer holds");
}

void connection_reject(struct outcome *outcome, const char *line, const char *awaited,
                       const char *expected)
{
    struct finding *finding = start_finding(outcome, awaited);
    char start[80];
    format_into(start, sizeof start, "%s", line_at(line, "\n").text);
    format_into(finding->message, sizeof finding->message, "the driver said `%s%s` in %s", start,
                strlen(line) >= sizeof start ? "..." : "", awaited);
    finding_note(finding, "gcvet expected %s", expected);
}

bool connection_greet(struct connection *connection, struct outcome *outcome)
{
    char nothing[] = "";
    char *line = nothing;
    const enum hearing hearing = connection_hear(connection, GREETING_BYTES, &line);
    if (hearing == HEARD_LINE && strcmp(line, GREETING) == 0)
        return true;
    if (hearing != HEARD_LINE)
        connection_report(connection, outcome, hearing, "its greeting");
    else if (strncmp(line, GREETING, strlen(GREETING) - 1) == 0)
        connection_reject(outcome, line, "its greeting", "version 1, which is all that it knows");
    else
        connection_reject(outcome, line, "its greeting", "`" GREETING "`");
    return false;
}
