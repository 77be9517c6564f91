/* What our programs have in common as processes. */
#pragma once

#include "base/error.h"

#include <sys/types.h>

enum { EXIT_DONE, EXIT_FAILED, EXIT_USAGE };

/* Names the program for messages, and makes a closed pipe or a size limit an ordinary error. */
void process_start(const char *name);

int process_print_version(void);

/* Reports wrong usage and returns its exit status. */
int process_usage(const char *format, ...) PRINTF_LIKE(1, 2);

/* Reports wrong usage for an option that getopt_long() has refused, with ':' leading its option
 * string. */
int process_bad_option(int result, char **argv);

/* The first word, or the first two if it is one of the families. Returns how many. */
int process_command_name(char **words, int count, const char *families, char *name, size_t size);

/* Reports a command that does not exist. If its first word begins a family of commands, it shows
 * the lines of `help` that describe those. Returns the exit status. */
int process_unknown_command(const char *name, const char *families, const char *help);

/* Flushes standard output, and keeps the cause of a failure for process_finish(). */
void process_flush_output(void);

/* Returns `status`, or failure if standard output could not be written. */
int process_finish(int status);

/* Starts one of our programs from the folder that holds this one, in a process group of its own
 * so that a Ctrl-C is ours to pass on. It gets fds[0] as descriptor 3, and so on. */
bool process_spawn_sibling(char *const argv[], const int *fds, size_t fd_count, pid_t *pid,
                           struct error *err);

/* The same, but fds[0] is its standard input, and so on. There must be at least three. */
bool process_spawn_filter(char *const argv[], const int *fds, size_t fd_count, pid_t *pid,
                          struct error *err);

/* Starts the operator's command in that folder, in a process group of its own, with those variables
 * added to its environment. It reads `input`, or nothing if that is -1. Its output goes to our log.
 */
bool process_spawn_shell(const char *command, const char *folder, char *const variables[],
                         int input, pid_t *pid, struct error *err);

/* Waits for a child, and returns its status as waitpid() gives it. */
int process_reap(pid_t pid);

/* The path of another of our programs. */
const char *process_sibling_path(const char *name);
