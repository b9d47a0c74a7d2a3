/* A queue of events, and the one thread that waits for them. */
#pragma once

#include "clist.h"
#include "thread.h"
#include "ztimer.h"

#define THREAD_FLAG_EVENT 0x1

typedef struct event event_t;
typedef void (*event_handler_t)(event_t *event);

struct event {
    clist_node_t list_node;
    event_handler_t handler;
};

typedef struct {
    clist_node_t event_list;
    thread_t *waiter;
} event_queue_t;

#define EVENT_QUEUE_INIT { .waiter = thread_get_active() }
#define EVENT_QUEUE_INIT_DETACHED { .waiter = NULL }

static inline void event_queue_init(event_queue_t *queue) { *queue = (event_queue_t)EVENT_QUEUE_INIT; }
static inline void event_queue_claim(event_queue_t *queue) { queue->waiter = thread_get_active(); }

static inline void event_queue_init_detached(event_queue_t *queue)
{
    *queue = (event_queue_t)EVENT_QUEUE_INIT_DETACHED;
}

static inline void event_queues_init(event_queue_t *queues, size_t count)
{
    for (size_t index = 0; index < count; index++) event_queue_init(&queues[index]);
}

static inline void event_queues_claim(event_queue_t *queues, size_t count)
{
    for (size_t index = 0; index < count; index++) event_queue_claim(&queues[index]);
}

static inline bool event_is_queued(const event_queue_t *queue, const event_t *event)
{
    return clist_find(&queue->event_list, &event->list_node);
}

/* An event that is already queued keeps its place. */
static inline void event_post(event_queue_t *queue, event_t *event)
{
    unsigned state = irq_disable();
    if (!event->list_node.next) clist_rpush(&queue->event_list, &event->list_node);
    irq_restore(state);
    if (queue->waiter) thread_flags_set(queue->waiter, THREAD_FLAG_EVENT);
}

static inline void event_cancel(event_queue_t *queue, event_t *event)
{
    unsigned state = irq_disable();
    clist_remove(&queue->event_list, &event->list_node);
    event->list_node.next = NULL;
    irq_restore(state);
}

static inline event_t *event_get(event_queue_t *queue)
{
    unsigned state = irq_disable();
    event_t *event = (event_t *)clist_lpeek(&queue->event_list);
    if (event) event_cancel(queue, event);
    irq_restore(state);
    return event;
}

/* An earlier queue goes first. */
static inline event_t *event_wait_multi(event_queue_t *queues, size_t count)
{
    for (;; thread_flags_wait_any(THREAD_FLAG_EVENT)) {
        for (size_t index = 0; index < count; index++) {
            event_t *event = event_get(&queues[index]);
            if (event) return event;
        }
    }
}

static inline event_t *event_wait(event_queue_t *queue) { return event_wait_multi(queue, 1); }

static inline event_t *event_wait_timeout_ztimer(event_queue_t *queue, ztimer_clock_t *clock, uint32_t timeout)
{
    ztimer_t timer = { 0 };
    event_t *event;
    ztimer_set_timeout_flag(clock, &timer, timeout);
    while (!(event = event_get(queue))) {
        if (thread_flags_wait_one(THREAD_FLAG_EVENT | THREAD_FLAG_TIMEOUT) == THREAD_FLAG_TIMEOUT) break;
    }
    ztimer_remove(clock, &timer);
    thread_flags_clear(THREAD_FLAG_TIMEOUT);
    return event;
}

static inline void event_loop_multi(event_queue_t *queues, size_t count)
{
    for (;;) {
        event_t *event = event_wait_multi(queues, count);
        event->handler(event);
    }
}

static inline void event_loop(event_queue_t *queue) { event_loop_multi(queue, 1); }

typedef struct {
    event_t super;
    mutex_t is_reached;
} _event_marker_t;

static inline void _event_marker_handler(event_t *event) { mutex_unlock(&((_event_marker_t *)event)->is_reached); }

/* Waits until the events that are queued now have been handled. */
static inline void event_sync(event_queue_t *queue)
{
    _event_marker_t marker = { { .handler = _event_marker_handler }, MUTEX_INIT_LOCKED };
    event_post(queue, &marker.super);
    mutex_lock(&marker.is_reached);
}
