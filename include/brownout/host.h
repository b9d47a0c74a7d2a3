/* What the C library and the header sets ask of the host. Programs have no need of it. */
#ifndef BROWNOUT_HOST_H
#define BROWNOUT_HOST_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* A definition that gives way to the user's own. */
#define BROWNOUT_WEAK __attribute__((weak))

/* A function that runs first at each boot. It fills in the flash's figures, which need not be constants. */
#define BROWNOUT_AT_BOOT __attribute__((constructor(101))) static

/* Whether anything takes what is printed. In a sweep only a replay does. */
int brownout_is_heard(void);
int brownout_print(const void *from, size_t size);
int brownout_vprintf(const char *format, va_list arguments);
int brownout_vsnprintf(char *to, size_t room, const char *format, va_list arguments);
/* A task sleeps. Anything else goes on at once. */
void brownout_sleep(uint32_t microseconds);
/* As memmove, and one read however much of the flash it takes. */
void brownout_copy(void *to, const void *from, size_t size);

__attribute__((noreturn, format(printf, 1, 2))) void brownout_fail(const char *format, ...);
__attribute__((noreturn)) void brownout_vfail(const char *format, va_list arguments);
/* `deed` goes on from the name of the user's function, as in "calls abort". */
__attribute__((noreturn)) void brownout_stop(const char *deed);
__attribute__((noreturn)) void brownout_exit(int status);

#endif
