/* A ring of bytes with no locking. Counts are of the bytes that were really moved; -1 means that there is no byte. */
#pragma once

#include "compiler_hints.h"

typedef struct {
    char *buf;
    unsigned size;
    unsigned start;
    unsigned avail;
} ringbuffer_t;

#define RINGBUFFER_INIT(array) { (array), sizeof(array), 0, 0 }

static inline void ringbuffer_init(ringbuffer_t *ring, char *buffer, unsigned size)
{
    *ring = (ringbuffer_t){ buffer, size, 0, 0 };
}

static inline unsigned ringbuffer_get_free(const ringbuffer_t *ring) { return ring->size - ring->avail; }
static inline int ringbuffer_empty(const ringbuffer_t *ring) { return ring->avail == 0; }
static inline int ringbuffer_full(const ringbuffer_t *ring) { return ring->avail == ring->size; }

static inline unsigned ringbuffer_add(ringbuffer_t *ring, const char *from, unsigned count)
{
    unsigned done = 0;
    while (done < count && !ringbuffer_full(ring)) ring->buf[(ring->start + ring->avail++) % ring->size] = from[done++];
    return done;
}

static inline unsigned ringbuffer_peek(const ringbuffer_t *ring, char *to, unsigned count)
{
    unsigned done = 0;
    for (; done < count && done < ring->avail; done++) to[done] = ring->buf[(ring->start + done) % ring->size];
    return done;
}

static inline unsigned ringbuffer_remove(ringbuffer_t *ring, unsigned count)
{
    if (count > ring->avail) count = ring->avail;
    ring->start = (ring->start + count) % ring->size;
    ring->avail -= count;
    return count;
}

static inline unsigned ringbuffer_get(ringbuffer_t *ring, char *to, unsigned count)
{
    return ringbuffer_remove(ring, ringbuffer_peek(ring, to, count));
}

static inline int ringbuffer_peek_one(const ringbuffer_t *ring)
{
    return ring->avail ? (unsigned char)ring->buf[ring->start] : -1;
}

static inline int ringbuffer_get_one(ringbuffer_t *ring)
{
    int byte = ringbuffer_peek_one(ring);
    ringbuffer_remove(ring, 1);
    return byte;
}

/* A full ring drops its oldest byte, which is returned. */
static inline int ringbuffer_add_one(ringbuffer_t *ring, char byte)
{
    int dropped = ringbuffer_full(ring) ? ringbuffer_get_one(ring) : -1;
    ringbuffer_add(ring, &byte, 1);
    return dropped;
}
