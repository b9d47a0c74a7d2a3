/* Each boot runs these functions before it calls anything else, by level and then by priority. */
#pragma once

#include <zephyr/toolchain.h>

#define Z_INIT_EARLY 1000
#define Z_INIT_PRE_KERNEL_1 2000
#define Z_INIT_PRE_KERNEL_2 3000
#define Z_INIT_POST_KERNEL 4000
#define Z_INIT_APPLICATION 5000

#define SYS_INIT_NAMED(name, function, level, priority) \
    __attribute__((constructor(Z_INIT_##level + (priority)))) static void _CONCAT(z_init_, name)(void) { function(); } \
    struct z_init_entry
#define SYS_INIT(function, level, priority) SYS_INIT_NAMED(function, function, level, priority)
