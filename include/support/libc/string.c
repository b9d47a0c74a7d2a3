/* Up to this size a loop beats a call to the host. */
#define SHORT_COPY 32

typedef uint64_t __attribute__((aligned(1))) unaligned_word;

static bool is_ram(const void *pointer) { return (uintptr_t)pointer >> 28 == HEAP_END >> 28; }

BROWNOUT_WEAK void *memmove(void *to, const void *from, size_t size)
{
    brownout_copy(to, from, size);
    return to;
}

BROWNOUT_WEAK void *memcpy(void *to, const void *from, size_t size)
{
    if (size > SHORT_COPY || !is_ram(from)) brownout_copy(to, from, size);
    else for (size_t index = 0; index < size; index++) ((char *)to)[index] = ((const char *)from)[index];
    return to;
}

BROWNOUT_WEAK void *memset(void *to, int value, size_t size)
{
    char *next = to;
    uint64_t word = (uint8_t)value * 0x0101010101010101u;
    for (; size >= sizeof word; size -= sizeof word, next += sizeof word) *(unaligned_word *)next = word;
    while (size--) *next++ = value;
    return to;
}

BROWNOUT_WEAK void bzero(void *to, size_t size) { memset(to, 0, size); }

BROWNOUT_WEAK int memcmp(const void *left, const void *right, size_t size)
{
    for (const uint8_t *a = left, *b = right; size--;) {
        int difference = *a++ - *b++;
        if (difference) return difference;
    }
    return 0;
}

BROWNOUT_WEAK void *memchr(const void *bytes, int value, size_t size)
{
    for (const uint8_t *next = bytes; size--; next++)
        if (*next == (uint8_t)value) return (void *)next;
    return NULL;
}

BROWNOUT_WEAK size_t strnlen(const char *text, size_t most)
{
    size_t length = 0;
    while (length < most && text[length]) length++;
    return length;
}

BROWNOUT_WEAK size_t strlen(const char *text) { return strnlen(text, SIZE_MAX); }

BROWNOUT_WEAK int strncmp(const char *left, const char *right, size_t most)
{
    for (; most--; left++, right++)
        if (*left != *right || !*left) return (uint8_t)*left - (uint8_t)*right;
    return 0;
}

BROWNOUT_WEAK int strncasecmp(const char *left, const char *right, size_t most)
{
    for (; most--; left++, right++) {
        int difference = tolower((uint8_t)*left) - tolower((uint8_t)*right);
        if (difference || !*left) return difference;
    }
    return 0;
}

BROWNOUT_WEAK int strcmp(const char *left, const char *right) { return strncmp(left, right, SIZE_MAX); }
BROWNOUT_WEAK int strcasecmp(const char *left, const char *right) { return strncasecmp(left, right, SIZE_MAX); }

/* Copies `length` characters, ends them, and returns the end. */
static char *put_text(char *to, const char *from, size_t length)
{
    memcpy(to, from, length);
    to[length] = '\0';
    return to + length;
}

BROWNOUT_WEAK char *stpcpy(char *to, const char *from) { return put_text(to, from, strlen(from)); }
BROWNOUT_WEAK char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }
BROWNOUT_WEAK char *strcat(char *to, const char *from) { return strncat(to, from, SIZE_MAX); }

BROWNOUT_WEAK char *strncpy(char *to, const char *from, size_t room)
{
    size_t length = strnlen(from, room);
    memset(to + length, 0, room - length);
    return memcpy(to, from, length);
}

BROWNOUT_WEAK char *strncat(char *to, const char *from, size_t most)
{
    put_text(to + strlen(to), from, strnlen(from, most));
    return to;
}

BROWNOUT_WEAK size_t strlcpy(char *to, const char *from, size_t room)
{
    if (room > 0) put_text(to, from, strnlen(from, room - 1));
    return strlen(from);
}

BROWNOUT_WEAK size_t strlcat(char *to, const char *from, size_t room)
{
    size_t length = strnlen(to, room);
    return length + strlcpy(to + length, from, room - length);
}

BROWNOUT_WEAK char *strchr(const char *text, int character) { return memchr(text, character, strlen(text) + 1); }

BROWNOUT_WEAK char *strrchr(const char *text, int character)
{
    for (size_t index = strlen(text) + 1; index--;)
        if (text[index] == (char)character) return (char *)text + index;
    return NULL;
}

BROWNOUT_WEAK char *strstr(const char *text, const char *part)
{
    for (size_t length = strlen(part); strncmp(text, part, length) != 0; text++)
        if (!*text) return NULL;
    return (char *)text;
}

BROWNOUT_WEAK size_t strspn(const char *text, const char *accepted)
{
    size_t length = 0;
    while (text[length] && strchr(accepted, text[length])) length++;
    return length;
}

BROWNOUT_WEAK size_t strcspn(const char *text, const char *rejected)
{
    size_t length = 0;
    while (!strchr(rejected, text[length])) length++;
    return length;
}

BROWNOUT_WEAK char *strpbrk(const char *text, const char *wanted)
{
    text += strcspn(text, wanted);
    return *text ? (char *)text : NULL;
}

BROWNOUT_WEAK char *strtok_r(char *text, const char *separators, char **rest)
{
    char *token = text ? text : *rest;
    token += strspn(token, separators);
    *rest = token + strcspn(token, separators);
    if (**rest) *(*rest)++ = '\0';
    return *token ? token : NULL;
}

BROWNOUT_WEAK char *strtok(char *text, const char *separators)
{
    static char *rest;
    return strtok_r(text, separators, &rest);
}

BROWNOUT_WEAK char *strndup(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    char *copy = malloc(length + 1);
    if (copy) put_text(copy, text, length);
    return copy;
}

BROWNOUT_WEAK char *strdup(const char *text) { return strndup(text, SIZE_MAX); }

BROWNOUT_WEAK char *strerror(int number)
{
    static char text[sizeof "error -2147483648"];
    snprintf(text, sizeof text, "error %d", number);
    return text;
}
