/* RIOT's shell, with `help` as its one built-in command. */
#pragma once

#include <stdint.h>

#include "periph/pm.h"
#include "xfa.h"

#define SHELL_DEFAULT_BUFSIZE 128

typedef int (*shell_command_handler_t)(int argc, char **argv);

/* A list of them ends with an entry that has no name. */
typedef struct shell_command_t {
    const char *name;
    const char *desc;
    shell_command_handler_t handler;
} shell_command_t;

#define SHELL_COMMAND(command, help, function) \
    XFA(shell_command_t, shell_commands, 0) shell_command_##command = { #command, help, function };

/* Returns after Ctrl-D. */
void shell_run_once(const shell_command_t *commands, char *line_buf, int len);
int shell_handle_input_line(const shell_command_t *commands, char *line);
/* Gives the line's length, EOF after Ctrl-D, or -ENOBUFS. */
int shell_readline(char *buf, size_t size);

static inline void shell_run_forever(const shell_command_t *commands, char *line_buf, int len)
{
    for (;;) shell_run_once(commands, line_buf, len);
}

static inline void shell_run(const shell_command_t *commands, char *line_buf, int len)
{
    shell_run_forever(commands, line_buf, len);
}
