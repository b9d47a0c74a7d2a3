/* Bytes from an interrupt to a thread, which waits for them. */
#pragma once

#include "mutex.h"
#include "tsrb.h"

typedef struct {
    tsrb_t tsrb;
    mutex_t mutex;
} isrpipe_t;

#define ISRPIPE_INIT(array) { .tsrb = TSRB_INIT(array), .mutex = MUTEX_INIT_LOCKED }

static inline void isrpipe_init(isrpipe_t *pipe, uint8_t *buffer, size_t size)
{
    tsrb_init(&pipe->tsrb, buffer, size);
    mutex_init_locked(&pipe->mutex);
}

static inline unsigned isrpipe_available(isrpipe_t *pipe) { return tsrb_avail(&pipe->tsrb); }
static inline void isrpipe_clear(isrpipe_t *pipe) { tsrb_clear(&pipe->tsrb); }

static inline int isrpipe_write(isrpipe_t *pipe, const uint8_t *from, size_t count)
{
    int done = tsrb_add(&pipe->tsrb, from, count);
    mutex_unlock(&pipe->mutex);
    return done;
}

static inline int isrpipe_write_one(isrpipe_t *pipe, uint8_t byte) { return isrpipe_write(pipe, &byte, 1) ? 0 : -1; }

static inline int isrpipe_read(isrpipe_t *pipe, uint8_t *to, size_t count)
{
    while (count > 0 && tsrb_empty(&pipe->tsrb)) mutex_lock(&pipe->mutex);
    return tsrb_get(&pipe->tsrb, to, count);
}

static inline uint8_t isrpipe_read_one(isrpipe_t *pipe)
{
    uint8_t byte = 0;
    isrpipe_read(pipe, &byte, 1);
    return byte;
}
