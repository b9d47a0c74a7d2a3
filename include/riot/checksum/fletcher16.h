/* As upstream, each sum runs from 1 to 255, so 255 stands where other libraries give 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint16_t sum1;
    uint16_t sum2;
} fletcher16_ctx_t;

static inline void fletcher16_init(fletcher16_ctx_t *ctx) { ctx->sum1 = ctx->sum2 = 0xff; }
static inline uint16_t fletcher16_finish(fletcher16_ctx_t *ctx) { return ctx->sum2 << 8 | ctx->sum1; }

static inline void fletcher16_update(fletcher16_ctx_t *ctx, const uint8_t *data, size_t len)
{
    for (size_t index = 0; index < len; index++) {
        ctx->sum1 = (ctx->sum1 + data[index] - 1) % 0xff + 1;
        ctx->sum2 = (ctx->sum2 + ctx->sum1 - 1) % 0xff + 1;
    }
}

static inline uint16_t fletcher16(const uint8_t *buf, size_t bytes)
{
    fletcher16_ctx_t ctx;
    fletcher16_init(&ctx);
    fletcher16_update(&ctx, buf, bytes);
    return fletcher16_finish(&ctx);
}
