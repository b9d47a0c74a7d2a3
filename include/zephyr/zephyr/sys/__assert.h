/* Asserts are on, whatever CONFIG_ASSERT is in the build, unless it is defined as 0. */
#pragma once

#include <brownout/host.h>

#if defined(CONFIG_ASSERT) && !CONFIG_ASSERT
#define __ASSERT_ON 0
#else
#define __ASSERT_ON 1
#endif

#define __ASSERT_NO_MSG(test) (!__ASSERT_ON || (test) ? (void)0 : brownout_fail("__ASSERT(%s)", #test))
#define __ASSERT(test, format, ...) \
    (!__ASSERT_ON || (test) ? (void)0 : brownout_fail("__ASSERT(%s): " format, #test, ##__VA_ARGS__))
#define __ASSERT_EVAL(unchecked, checked, test, ...) \
    do { \
        checked; \
        __ASSERT(test, __VA_ARGS__); \
    } while (0)
