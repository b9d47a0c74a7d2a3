#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint8_t crc8(const uint8_t *data, size_t len, uint8_t poly, uint8_t crc)
{
    for (size_t index = 0; index < len; index++) {
        crc ^= data[index];
        for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc >> 7) * poly;
    }
    return crc;
}

static inline uint8_t crc8_lsb(const uint8_t *data, size_t len, uint8_t poly, uint8_t crc)
{
    for (size_t index = 0; index < len; index++) {
        crc ^= data[index];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1) * poly;
    }
    return crc;
}
