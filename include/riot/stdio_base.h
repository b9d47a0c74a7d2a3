#pragma once

#include <sys/types.h>

#include "isrpipe.h"

#ifndef STDIO_RX_BUFSIZE
#define STDIO_RX_BUFSIZE 64
#endif

/* Waits for at least one byte. */
ssize_t stdio_read(void *buffer, size_t max_len);
ssize_t stdio_write(const void *buffer, size_t len);
int stdio_available(void);

static inline void stdio_init(void) {}
