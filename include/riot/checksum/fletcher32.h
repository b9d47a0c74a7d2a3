/* Lengths are in 16-bit words. Each sum runs from 1 to 65535, as in fletcher16.h. */
#pragma once

#include <stddef.h>

#include "unaligned.h"

typedef struct {
    uint32_t sum1;
    uint32_t sum2;
} fletcher32_ctx_t;

static inline void fletcher32_init(fletcher32_ctx_t *ctx) { ctx->sum1 = ctx->sum2 = 0xffff; }
static inline uint32_t fletcher32_finish(fletcher32_ctx_t *ctx) { return ctx->sum2 << 16 | ctx->sum1; }

static inline void fletcher32_update(fletcher32_ctx_t *ctx, const void *data, size_t words)
{
    for (size_t index = 0; index < words; index++) {
        ctx->sum1 = (ctx->sum1 + unaligned_get_u16((const uint8_t *)data + 2 * index) - 1) % 0xffff + 1;
        ctx->sum2 = (ctx->sum2 + ctx->sum1 - 1) % 0xffff + 1;
    }
}

static inline uint32_t fletcher32(const uint16_t *buf, size_t words)
{
    fletcher32_ctx_t ctx;
    fletcher32_init(&ctx);
    fletcher32_update(&ctx, buf, words);
    return fletcher32_finish(&ctx);
}
