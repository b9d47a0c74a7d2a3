/* A ring of bytes that threads and interrupts may share. Its size is a power of two. */
#pragma once

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#include "irq.h"

typedef struct tsrb {
    uint8_t *buf;
    unsigned size;
    volatile unsigned reads;
    volatile unsigned writes;
} tsrb_t;

#define TSRB_INIT(array) { (array), sizeof(array), 0, 0 }

static inline void tsrb_init(tsrb_t *ring, uint8_t *buffer, unsigned size)
{
    assert(__builtin_popcount(size) == 1);
    *ring = (tsrb_t){ buffer, size, 0, 0 };
}

static inline unsigned tsrb_avail(const tsrb_t *ring) { return ring->writes - ring->reads; }
static inline unsigned tsrb_free(const tsrb_t *ring) { return ring->size - tsrb_avail(ring); }
static inline int tsrb_empty(const tsrb_t *ring) { return tsrb_avail(ring) == 0; }
static inline int tsrb_full(const tsrb_t *ring) { return tsrb_free(ring) == 0; }
static inline void tsrb_clear(tsrb_t *ring) { ring->reads = ring->writes; }

/* These four give the number of bytes moved. */
static inline int tsrb_add(tsrb_t *ring, const uint8_t *from, size_t count)
{
    unsigned state = irq_disable();
    size_t done = 0;
    while (done < count && !tsrb_full(ring)) ring->buf[ring->writes++ & (ring->size - 1)] = from[done++];
    irq_restore(state);
    return done;
}

static inline int tsrb_peek(tsrb_t *ring, uint8_t *to, size_t count)
{
    unsigned state = irq_disable();
    if (count > tsrb_avail(ring)) count = tsrb_avail(ring);
    for (size_t index = 0; index < count; index++) to[index] = ring->buf[(ring->reads + index) & (ring->size - 1)];
    irq_restore(state);
    return count;
}

static inline int tsrb_drop(tsrb_t *ring, size_t count)
{
    unsigned state = irq_disable();
    if (count > tsrb_avail(ring)) count = tsrb_avail(ring);
    ring->reads += count;
    irq_restore(state);
    return count;
}

static inline int tsrb_get(tsrb_t *ring, uint8_t *to, size_t count)
{
    unsigned state = irq_disable();
    int done = tsrb_drop(ring, tsrb_peek(ring, to, count));
    irq_restore(state);
    return done;
}

/* These three give -1 if there is no room, or no byte. */
static inline int tsrb_add_one(tsrb_t *ring, uint8_t byte) { return tsrb_add(ring, &byte, 1) ? 0 : -1; }

static inline int tsrb_peek_one(tsrb_t *ring)
{
    uint8_t byte;
    return tsrb_peek(ring, &byte, 1) ? byte : -1;
}

static inline int tsrb_get_one(tsrb_t *ring)
{
    uint8_t byte;
    return tsrb_get(ring, &byte, 1) ? byte : -1;
}
