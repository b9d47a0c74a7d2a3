#pragma once

#include "cib.h"
#include "list.h"
#include "msg.h"

/* The kernel holds the messages. `readers` tells whether it has seen this mbox since it was initialised. */
typedef struct {
    list_node_t readers;
    list_node_t writers;
    cib_t cib;
    msg_t *msg_array;
} mbox_t;

#define MBOX_INIT(queue, size) { .cib = CIB_INIT(size), .msg_array = (queue) }

enum { NON_BLOCKING, BLOCKING };

int _mbox_put(mbox_t *mbox, msg_t *msg, int blocking);
int _mbox_get(mbox_t *mbox, msg_t *msg, int blocking);
size_t mbox_avail(mbox_t *mbox);

static inline void mbox_init(mbox_t *mbox, msg_t *queue, unsigned size) { *mbox = (mbox_t)MBOX_INIT(queue, size); }
static inline void mbox_unset(mbox_t *mbox) { mbox_init(mbox, NULL, 1); }
static inline size_t mbox_size(mbox_t *mbox) { return mbox->cib.mask > 0 ? cib_size(&mbox->cib) : 0; }
static inline void mbox_put(mbox_t *mbox, msg_t *msg) { _mbox_put(mbox, msg, BLOCKING); }
static inline void mbox_get(mbox_t *mbox, msg_t *msg) { _mbox_get(mbox, msg, BLOCKING); }
static inline int mbox_try_put(mbox_t *mbox, msg_t *msg) { return _mbox_put(mbox, msg, NON_BLOCKING); }
static inline int mbox_try_get(mbox_t *mbox, msg_t *msg) { return _mbox_get(mbox, msg, NON_BLOCKING); }
