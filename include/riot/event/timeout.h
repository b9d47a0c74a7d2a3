#pragma once

#include "event.h"

typedef struct {
    ztimer_clock_t *clock;
    ztimer_t timer;
    event_queue_t *queue;
    event_t *event;
} event_timeout_t;

static inline void _event_timeout_callback(void *arg)
{
    event_timeout_t *timeout = arg;
    event_post(timeout->queue, timeout->event);
}

static inline void event_timeout_ztimer_init(event_timeout_t *timeout, ztimer_clock_t *clock, event_queue_t *queue,
                                             event_t *event)
{
    *timeout = (event_timeout_t){ clock, { .callback = _event_timeout_callback, .arg = timeout }, queue, event };
}

static inline void event_timeout_init(event_timeout_t *timeout, event_queue_t *queue, event_t *event)
{
    event_timeout_ztimer_init(timeout, ZTIMER_USEC, queue, event);
}

static inline void event_timeout_set(event_timeout_t *timeout, uint32_t ticks)
{
    ztimer_set(timeout->clock, &timeout->timer, ticks);
}

static inline void event_timeout_clear(event_timeout_t *timeout)
{
    if (timeout->clock) ztimer_remove(timeout->clock, &timeout->timer);
}

static inline bool event_timeout_is_pending(const event_timeout_t *timeout)
{
    if (!timeout->clock || !timeout->queue || !timeout->event) return false;
    return ztimer_is_set(timeout->clock, &timeout->timer) || event_is_queued(timeout->queue, timeout->event);
}
