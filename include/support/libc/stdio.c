/* The host does the formatting. */

#define WITH_ARGUMENTS(call) \
    va_list arguments; \
    va_start(arguments, format); \
    int length = call; \
    va_end(arguments); \
    return length

BROWNOUT_WEAK int vprintf(const char *format, va_list arguments) { return brownout_vprintf(format, arguments); }
BROWNOUT_WEAK int vfprintf(FILE *stream, const char *format, va_list arguments) { return vprintf(format, arguments); }

BROWNOUT_WEAK int vsnprintf(char *to, size_t room, const char *format, va_list arguments)
{
    return brownout_vsnprintf(to, room, format, arguments);
}

BROWNOUT_WEAK int vsprintf(char *to, const char *format, va_list arguments)
{
    return vsnprintf(to, SIZE_MAX, format, arguments);
}

BROWNOUT_WEAK int printf(const char *format, ...) { WITH_ARGUMENTS(vprintf(format, arguments)); }
BROWNOUT_WEAK int fprintf(FILE *stream, const char *format, ...) { WITH_ARGUMENTS(vprintf(format, arguments)); }
BROWNOUT_WEAK int sprintf(char *to, const char *format, ...) { WITH_ARGUMENTS(vsprintf(to, format, arguments)); }

BROWNOUT_WEAK int snprintf(char *to, size_t room, const char *format, ...)
{
    WITH_ARGUMENTS(vsnprintf(to, room, format, arguments));
}

BROWNOUT_WEAK int putchar(int character)
{
    unsigned char byte = character;
    brownout_print(&byte, 1);
    return byte;
}

BROWNOUT_WEAK int putc(int character, FILE *stream) { return putchar(character); }
BROWNOUT_WEAK int fputc(int character, FILE *stream) { return putchar(character); }
BROWNOUT_WEAK int puts(const char *text) { return printf("%s\n", text); }
BROWNOUT_WEAK int fputs(const char *text, FILE *stream) { return brownout_print(text, strlen(text)); }
BROWNOUT_WEAK int fflush(FILE *stream) { return 0; }
BROWNOUT_WEAK void perror(const char *text) { printf("%s: %s\n", text, strerror(errno)); }

BROWNOUT_WEAK size_t fwrite(const void *from, size_t size, size_t count, FILE *stream)
{
    brownout_print(from, size * count);
    return count;
}

static const char *past_spaces(const char *text)
{
    while (isspace(*text)) text++;
    return text;
}

/* Whether a character belongs to the conversion at `format`, which is c, s or a set in brackets. */
static bool is_scanned(char character, const char *format)
{
    if (*format != '[') return *format == 'c' || !isspace(character);
    bool is_negated = format[1] == '^';
    const char *first = format + 1 + is_negated;
    for (const char *item = first; *item && (*item != ']' || item == first); item++) {
        char low = *item;
        if (item[1] == '-' && item[2] && item[2] != ']') item += 2;
        if (character >= low && character <= *item) return !is_negated;
    }
    return is_negated;
}

/* Each of these returns the characters that it took. */
static size_t scan_text(const char *text, const char *format, size_t width, char *to)
{
    size_t length = 0;
    while (length < width && text[length] && is_scanned(text[length], format)) length++;
    if (!to || length == 0) return length;
    memcpy(to, text, length);
    if (*format != 'c') to[length] = '\0';
    return length;
}

static size_t scan_integer(const char *text, char kind, size_t width, void *to, size_t size)
{
    char digits[32], *end;
    int base = 10;
    if (kind == 'i') base = 0;
    else if (kind == 'o') base = 8;
    else if (kind == 'x' || kind == 'X') base = 16;
    else if (kind != 'd' && kind != 'u') brownout_stop("gives sscanf a conversion that the board lacks");
    strlcpy(digits, text, width < sizeof digits ? width + 1 : sizeof digits);
    unsigned long long value = strtoull(digits, &end, base);
    if (to && end > digits) memcpy(to, &value, size);
    return end - digits;
}

static int scan(const char *start, const char *format, va_list arguments)
{
    const char *text = start;
    int count = 0;
    for (; *format; format++) {
        if (isspace(*format)) {
            text = past_spaces(text);
            continue;
        }
        if (*format != '%' || *++format == '%') {
            if (*text != *format) break;
            text++;
            continue;
        }
        void *to = *format == '*' ? (format++, NULL) : va_arg(arguments, void *);
        size_t width = isdigit(*format) ? strtoul(format, (char **)&format, 10) : 0, size = sizeof(int);
        for (; *format && strchr("hljzt", *format); format++) {
            if (*format == 'h') size /= 2;
            if (*format == 'j' || (*format == 'l' && format[-1] == 'l')) size = sizeof(long long);
        }
        if (*format == 'n') {
            long long taken = text - start;
            if (to) memcpy(to, &taken, size);
            continue;
        }
        if (width == 0) width = *format == 'c' ? 1 : SIZE_MAX;
        if (*format != 'c' && *format != '[') text = past_spaces(text);
        size_t length = strchr("cs[", *format) ? scan_text(text, format, width, to)
                                               : scan_integer(text, *format, width, to, size);
        if (length == 0) break;
        if (*format == '[') format = strchr(format + (format[1] == '^' ? 3 : 2), ']');
        text += length;
        count += to != NULL;
    }
    return count == 0 && *format && !*text ? EOF : count;
}

BROWNOUT_WEAK int sscanf(const char *text, const char *format, ...) { WITH_ARGUMENTS(scan(text, format, arguments)); }

BROWNOUT_WEAK int getc(FILE *stream) { return getchar(); }
BROWNOUT_WEAK int fgetc(FILE *stream) { return getchar(); }

BROWNOUT_WEAK char *fgets(char *to, int room, FILE *stream)
{
    int length = 0;
    while (length < room - 1 && (length == 0 || to[length - 1] != '\n')) to[length++] = getchar();
    to[length] = '\0';
    return to;
}
