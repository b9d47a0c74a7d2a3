#pragma once

#include <inttypes.h>

#include "time_units.h"

typedef struct {
    uint32_t seconds;
    uint32_t microseconds;
} timex_t;

static inline timex_t timex_set(uint32_t seconds, uint32_t microseconds) { return (timex_t){ seconds, microseconds }; }
static inline uint64_t timex_uint64(timex_t time) { return (uint64_t)time.seconds * US_PER_SEC + time.microseconds; }
static inline timex_t timex_from_uint64(uint64_t us) { return timex_set(us / US_PER_SEC, us % US_PER_SEC); }
static inline timex_t timex_add(timex_t a, timex_t b) { return timex_from_uint64(timex_uint64(a) + timex_uint64(b)); }
static inline timex_t timex_sub(timex_t a, timex_t b) { return timex_from_uint64(timex_uint64(a) - timex_uint64(b)); }
static inline void timex_normalize(timex_t *time) { *time = timex_from_uint64(timex_uint64(*time)); }

static inline int timex_cmp(timex_t a, timex_t b)
{
    return (timex_uint64(a) > timex_uint64(b)) - (timex_uint64(a) < timex_uint64(b));
}
