/* Reading and sleeping only. */
#pragma once

#include "ztimer.h"

typedef ztimer_clock_t ztimer64_clock_t;

#define ZTIMER64_USEC ZTIMER_USEC
#define ZTIMER64_MSEC ZTIMER_MSEC
#define ZTIMER64_SEC ZTIMER_SEC

uint64_t ztimer64_now(ztimer64_clock_t *clock);

static inline void ztimer64_sleep(ztimer64_clock_t *clock, uint64_t ticks)
{
    for (; ticks > UINT32_MAX; ticks -= UINT32_MAX) ztimer_sleep(clock, UINT32_MAX);
    ztimer_sleep(clock, ticks);
}
