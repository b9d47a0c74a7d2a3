#pragma once

#include <stdint.h>
#include <stdio.h>

#define OD_WIDTH_DEFAULT 16

/* Each line begins with its position, counted from `offset`. */
static inline void od_hex_dump_ext(const void *data, size_t size, uint8_t width, uint32_t offset)
{
    if (width == 0) width = OD_WIDTH_DEFAULT;
    for (size_t index = 0; index < size; index++) {
        if (index % width == 0) printf("%08zX", offset + index);
        printf("  %02X", ((const uint8_t *)data)[index]);
        if ((index + 1) % width == 0 || index + 1 == size) putchar('\n');
    }
}

static inline void od_hex_dump(const void *data, size_t size, uint8_t width) { od_hex_dump_ext(data, size, width, 0); }
