/* Indexes into a circular buffer whose size is a power of two. -1 means that there is none. */
#pragma once

#include <assert.h>

typedef struct {
    unsigned read_count;
    unsigned write_count;
    unsigned mask;
} cib_t;

#define CIB_INIT(size) { 0, 0, (size) - 1 }

static inline void cib_init(cib_t *cib, unsigned size)
{
    assert((size & (size - 1)) == 0);
    *cib = (cib_t)CIB_INIT(size);
}

static inline unsigned cib_size(const cib_t *cib) { return cib->mask + 1; }
static inline unsigned cib_avail(const cib_t *cib) { return cib->write_count - cib->read_count; }
static inline unsigned cib_full(const cib_t *cib) { return cib_avail(cib) >= cib_size(cib); }
static inline int cib_get_unsafe(cib_t *cib) { return cib->read_count++ & cib->mask; }
static inline int cib_put_unsafe(cib_t *cib) { return cib->write_count++ & cib->mask; }
static inline int cib_peek(const cib_t *cib) { return cib_avail(cib) ? (int)(cib->read_count & cib->mask) : -1; }
static inline int cib_get(cib_t *cib) { return cib_avail(cib) ? cib_get_unsafe(cib) : -1; }
static inline int cib_put(cib_t *cib) { return cib_full(cib) ? -1 : cib_put_unsafe(cib); }
