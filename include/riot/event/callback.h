#pragma once

#include "event.h"

typedef struct {
    event_t super;
    void (*callback)(void *arg);
    void *arg;
} event_callback_t;

#define EVENT_CALLBACK_INIT(function, argument) \
    { .super.handler = _event_callback_handler, .callback = (function), .arg = (void *)(argument) }

static inline void _event_callback_handler(event_t *event)
{
    event_callback_t *self = (event_callback_t *)event;
    self->callback(self->arg);
}

static inline void event_callback_init(event_callback_t *event, void (*callback)(void *), void *arg)
{
    *event = (event_callback_t)EVENT_CALLBACK_INIT(callback, arg);
}

static inline void event_callback_post(event_queue_t *queue, event_callback_t *event)
{
    event_post(queue, &event->super);
}
