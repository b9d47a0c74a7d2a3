static int64_t uptime;

/* Each look takes a tick, so that a loop that polls the clock ends. */
BROWNOUT_WEAK int64_t k_uptime_ticks(void) { return uptime++; }

BROWNOUT_WEAK int32_t k_sleep(k_timeout_t timeout)
{
    if (K_TIMEOUT_EQ(timeout, K_FOREVER)) brownout_stop("waits for ever, since no other thread runs");
    uptime += timeout.ticks;
    for (int64_t rest = timeout.ticks; rest > 0; rest -= UINT32_MAX) brownout_sleep(MIN(rest, UINT32_MAX));
    return 0;
}

BROWNOUT_WEAK int k_mutex_init(struct k_mutex *mutex)
{
    mutex->lock_count = 0;
    return 0;
}

BROWNOUT_WEAK int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout)
{
    mutex->lock_count++;
    return 0;
}

BROWNOUT_WEAK int k_mutex_unlock(struct k_mutex *mutex)
{
    if (mutex->lock_count == 0) return -EINVAL;
    mutex->lock_count--;
    return 0;
}

BROWNOUT_WEAK int k_sem_init(struct k_sem *semaphore, unsigned int count, unsigned int limit)
{
    if (limit == 0 || count > limit) return -EINVAL;
    *semaphore = (struct k_sem){count, limit};
    return 0;
}

BROWNOUT_WEAK int k_sem_take(struct k_sem *semaphore, k_timeout_t timeout)
{
    if (semaphore->count == 0) {
        k_sleep(timeout);
        return K_TIMEOUT_EQ(timeout, K_NO_WAIT) ? -EBUSY : -EAGAIN;
    }
    semaphore->count--;
    return 0;
}

BROWNOUT_WEAK void k_sem_give(struct k_sem *semaphore)
{
    if (semaphore->count < semaphore->limit) semaphore->count++;
}

BROWNOUT_WEAK void *k_malloc(size_t size) { return malloc(size); }
BROWNOUT_WEAK void *k_calloc(size_t count, size_t size) { return calloc(count, size); }
BROWNOUT_WEAK void k_free(void *block) { free(block); }

BROWNOUT_WEAK void sys_rand_get(void *to, size_t size)
{
    for (uint8_t *next = to; size--;) *next++ = rand();
}

BROWNOUT_WEAK uint32_t sys_rand32_get(void) { return (uint32_t)rand() << 16 ^ rand(); }

BROWNOUT_WEAK void vprintk(const char *format, va_list arguments) { brownout_vprintf(format, arguments); }

BROWNOUT_WEAK void printk(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprintk(format, arguments);
    va_end(arguments);
}

BROWNOUT_WEAK int vsnprintk(char *to, size_t room, const char *format, va_list arguments)
{
    return vsnprintf(to, room, format, arguments);
}

BROWNOUT_WEAK int snprintk(char *to, size_t room, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintk(to, room, format, arguments);
    va_end(arguments);
    return length;
}

void z_log(const char *level, const char *format, ...)
{
    if (!brownout_is_heard()) return;
    va_list arguments;
    va_start(arguments, format);
    printk("<%s> ", level);
    vprintk(format, arguments);
    printk("\n");
    va_end(arguments);
}

void z_log_hexdump(const char *level, const void *data, size_t size, const char *title)
{
    if (!brownout_is_heard()) return;
    printk("<%s> %s", level, title);
    for (const uint8_t *next = data; size--;) printk(" %02x", *next++);
    printk("\n");
}

BROWNOUT_WEAK size_t bin2hex(const uint8_t *bytes, size_t size, char *hex, size_t room)
{
    if (room <= 2 * size) return 0;
    hex[0] = '\0';
    for (size_t index = 0; index < size; index++) snprintk(hex + 2 * index, 3, "%02x", bytes[index]);
    return 2 * size;
}

/* An odd count of digits has a zero before it. */
BROWNOUT_WEAK size_t hex2bin(const char *hex, size_t length, uint8_t *bytes, size_t room)
{
    size_t size = DIV_ROUND_UP(length, 2);
    if (room < size) return 0;
    for (size_t index = 0; index < size; index++) {
        char pair[3] = {index == 0 && length % 2 ? '0' : *hex++};
        pair[1] = *hex++;
        if (!isxdigit(pair[0]) || !isxdigit(pair[1])) return 0;
        bytes[index] = strtoul(pair, NULL, 16);
    }
    return size;
}
