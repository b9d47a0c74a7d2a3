#pragma once

#include "ztimer.h"

#define ZTIMER_PERIODIC_KEEP_GOING true

typedef bool (*ztimer_periodic_callback_t)(void *arg);

typedef struct {
    ztimer_t timer;
    ztimer_clock_t *clock;
    uint32_t interval;
    /* When the callback was last due, or is due next once the timer is set. */
    ztimer_now_t last;
    ztimer_periodic_callback_t callback;
    void *arg;
} ztimer_periodic_t;

void ztimer_periodic_init(ztimer_clock_t *clock, ztimer_periodic_t *timer, ztimer_periodic_callback_t callback,
                          void *arg, uint32_t interval);
void ztimer_periodic_start(ztimer_periodic_t *timer);
void ztimer_periodic_start_now(ztimer_periodic_t *timer);
void ztimer_periodic_stop(ztimer_periodic_t *timer);
