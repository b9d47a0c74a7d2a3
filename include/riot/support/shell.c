#define MAX_WORDS 64
#define CTRL_C 3
#define CTRL_D 4
#define DELETE 0x7f

XFA_USE(shell_command_t, shell_commands);

static void echo(const char *text)
{
    if (!IS_ACTIVE(CONFIG_SHELL_NO_ECHO)) fputs(text, stdout);
}

/* The given list comes first, and then those of SHELL_COMMAND. NULL past the last. */
static const shell_command_t *command_at(const shell_command_t *listed, size_t index)
{
    for (; listed && listed->name; listed++) {
        if (index-- == 0) return listed;
    }
    return index < XFA_LEN(shell_command_t, shell_commands) ? &shell_commands[index] : NULL;
}

/* Splits in place. Gives the number of words, or -1 if a quote or a backslash is left open. */
static int split_words(char *line, char **words)
{
    int count = 0;
    for (char *from = line, *to = line; count < MAX_WORDS; *to++ = '\0') {
        while (*from == ' ' || *from == '\t') from++;
        if (!*from) break;
        words[count++] = to;
        char quote = 0;
        for (; *from && (quote || (*from != ' ' && *from != '\t')); from++) {
            if (*from == quote) quote = 0;
            else if (!quote && (*from == '"' || *from == '\'')) quote = *from;
            else if (*from == '\\' && !*++from) return -1;
            else *to++ = *from;
        }
        if (quote) return -1;
        if (*from) from++;
    }
    words[count] = NULL;
    return count;
}

BROWNOUT_WEAK int shell_handle_input_line(const shell_command_t *listed, char *line)
{
    char *words[MAX_WORDS + 1];
    int count = split_words(line, words);
    if (count == 0) return 0;
    if (count < 0) {
        puts("shell: incorrect quoting");
        return -EINVAL;
    }
    const shell_command_t *command;
    for (size_t index = 0; (command = command_at(listed, index)); index++) {
        if (strcmp(command->name, words[0]) == 0) return command->handler(count, words);
    }
    if (strcmp(words[0], "help") != 0) {
        printf("shell: command not found: %s\n", words[0]);
        return -ENOEXEC;
    }
    printf("%-20s %s\n%s\n", "Command", "Description", "---------------------------------------");
    for (size_t index = 0; (command = command_at(listed, index)); index++) {
        printf("%-20s %s\n", command->name, command->desc);
    }
    return 0;
}

BROWNOUT_WEAK int shell_readline(char *buf, size_t size)
{
    size_t length = 0;
    for (int key; (key = getchar()) != '\r' && key != '\n';) {
        if (key == CTRL_D) return EOF;
        if (key == CTRL_C) {
            length = 0;
            break;
        }
        if (key != '\b' && key != DELETE) {
            if (length < size) buf[length] = key;
            length++;
            echo((char[]){ key, '\0' });
        } else if (length > 0) {
            length--;
            echo("\b \b");
        }
    }
    echo("\r\n");
    buf[MIN(length, size - 1)] = '\0';
    return length < size ? (int)length : -ENOBUFS;
}

BROWNOUT_WEAK void shell_run_once(const shell_command_t *listed, char *line_buf, int len)
{
    for (;;) {
        if (!IS_ACTIVE(CONFIG_SHELL_NO_PROMPT) && !IS_ACTIVE(CONFIG_SHELL_NO_ECHO)) fputs("> ", stdout);
        int result = shell_readline(line_buf, len);
        if (result == EOF) return;
        if (result == -ENOBUFS) puts("shell: maximum line length exceeded");
        else shell_handle_input_line(listed, line_buf);
    }
}
