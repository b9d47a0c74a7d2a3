/* The C library, as one unit because each run of the compiler takes time. It is linked with every program. */
#include <brownout/host.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libc/malloc.c"
#include "libc/stdio.c"
#include "libc/stdlib.c"
#include "libc/string.c"

BROWNOUT_WEAK int errno;

void brownout_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    brownout_vfail(format, arguments);
}

/* The board adds calls of these to the linked code. This function is never run: it only makes them imports. */
void *brownout_on_load(void *address, size_t size);
void *brownout_on_store(void *address, size_t size);
void brownout_on_no_fuel(int loop);

void brownout_keep_hooks(void)
{
    brownout_on_load(NULL, 0);
    brownout_on_store(NULL, 0);
    brownout_on_no_fuel(0);
}

/* The compiler calls this to check a 64-bit product for overflow. Optimised, it would call itself. */
__attribute__((optnone)) BROWNOUT_WEAK unsigned __int128 __multi3(unsigned __int128 left, unsigned __int128 right)
{
    uint64_t a = (uint32_t)left, b = (uint64_t)left >> 32, c = (uint32_t)right, d = (uint64_t)right >> 32;
    uint64_t first = b * c + (a * c >> 32), second = a * d + (uint32_t)first;
    uint64_t high = b * d + (first >> 32) + (second >> 32);
    high += (uint64_t)(left >> 64) * (uint64_t)right + (uint64_t)left * (uint64_t)(right >> 64);
    return (unsigned __int128)high << 64 | (uint64_t)left * (uint64_t)right;
}
