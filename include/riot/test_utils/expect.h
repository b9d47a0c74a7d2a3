#pragma once

#include <stdio.h>

#include "panic.h"

/* An assert that NDEBUG leaves in. */
#define expect(condition) ((condition) ? (void)0 : core_panic(PANIC_EXPECT_FAIL, "expect(" #condition ") failed"))
