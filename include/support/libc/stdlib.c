BROWNOUT_WEAK void abort(void) { brownout_stop("calls abort"); }
BROWNOUT_WEAK void exit(int status) { brownout_exit(status); }

BROWNOUT_WEAK int abs(int value) { return value < 0 ? -value : value; }
BROWNOUT_WEAK long labs(long value) { return value < 0 ? -value : value; }
BROWNOUT_WEAK long long llabs(long long value) { return value < 0 ? -value : value; }

static int digit_value(char character)
{
    if (isdigit(character)) return character - '0';
    return isalpha(character) ? tolower(character) - 'a' + 10 : INT_MAX;
}

/* `most` is the type's largest value. A signed type goes one further below zero. */
static uint64_t parse_integer(const char *text, char **end, int base, uint64_t most, bool is_signed)
{
    const char *next = text;
    while (isspace(*next)) next++;
    bool is_negative = *next == '-';
    if (is_negative || *next == '+') next++;
    if ((base == 0 || base == 16) && next[0] == '0' && tolower(next[1]) == 'x' && isxdigit(next[2])) {
        base = 16;
        next += 2;
    }
    if (base == 0) base = *next == '0' ? 8 : 10;

    const char *digits = next;
    uint64_t limit = most + (is_signed && is_negative), value = 0;
    bool overflows = false;
    for (int digit; (digit = digit_value(*next)) < base; next++) {
        overflows |= value > (limit - digit) / base;
        value = value * base + digit;
    }
    if (end) *end = (char *)(next == digits ? text : next);
    if (!overflows) return is_negative ? -value : value;
    errno = ERANGE;
    return limit;
}

BROWNOUT_WEAK long strtol(const char *text, char **end, int base)
{
    return parse_integer(text, end, base, LONG_MAX, true);
}

BROWNOUT_WEAK long long strtoll(const char *text, char **end, int base)
{
    return parse_integer(text, end, base, LLONG_MAX, true);
}

BROWNOUT_WEAK unsigned long strtoul(const char *text, char **end, int base)
{
    return parse_integer(text, end, base, ULONG_MAX, false);
}

BROWNOUT_WEAK unsigned long long strtoull(const char *text, char **end, int base)
{
    return parse_integer(text, end, base, ULLONG_MAX, false);
}

BROWNOUT_WEAK int atoi(const char *text) { return strtol(text, NULL, 10); }
BROWNOUT_WEAK long atol(const char *text) { return strtol(text, NULL, 10); }
BROWNOUT_WEAK long long atoll(const char *text) { return strtoll(text, NULL, 10); }

static uint64_t random_state = 1;

BROWNOUT_WEAK void srand(unsigned seed) { random_state = seed; }

BROWNOUT_WEAK int rand(void)
{
    /* Knuth's linear congruential generator for 64 bits. */
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return random_state >> 33;
}

static void swap_bytes(char *left, char *right, size_t size)
{
    for (size_t index = 0; index < size; index++) {
        char kept = left[index];
        left[index] = right[index];
        right[index] = kept;
    }
}

/* Shell's sort, which needs no memory. */
BROWNOUT_WEAK void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    char *first = items;
    for (size_t gap = count; gap > 1;) {
        gap = gap / 3 + 1;
        size_t step = gap * size;
        for (char *next = first + step; next < first + count * size; next += size) {
            for (char *item = next; item >= first + step && compare(item - step, item) > 0; item -= step)
                swap_bytes(item - step, item, size);
        }
    }
}

BROWNOUT_WEAK void *bsearch(const void *key, const void *items, size_t count, size_t size,
                            int (*compare)(const void *, const void *))
{
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        char *item = (char *)items + middle * size;
        int order = compare(key, item);
        if (order == 0) return item;
        if (order < 0) high = middle;
        else low = middle + 1;
    }
    return NULL;
}
