#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint32_t crc32(const void *buf, size_t size)
{
    uint32_t crc = 0xffffffff;
    for (size_t index = 0; index < size; index++) {
        crc ^= ((const uint8_t *)buf)[index];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1) * 0xedb88320;
    }
    return ~crc;
}
