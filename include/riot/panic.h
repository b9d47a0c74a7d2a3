#pragma once

#include "kernel_defines.h"

typedef enum {
    PANIC_GENERAL_ERROR,
    PANIC_SOFT_REBOOT,
    PANIC_HARD_REBOOT,
    PANIC_ASSERT_FAIL,
    PANIC_EXPECT_FAIL,
    PANIC_MEM_MANAGE,
    PANIC_SSP,
    PANIC_STACK_OVERFLOW,
    PANIC_UNDEFINED,
} core_panic_t;

NORETURN void core_panic(core_panic_t crash_code, const char *message);
