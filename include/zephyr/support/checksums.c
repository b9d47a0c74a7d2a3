/* A CRC whose bits go in from the top. `seed` and `polynomial` are aligned to bit 31, as is the result. */
static uint32_t crc_forward(uint32_t polynomial, uint32_t seed, const uint8_t *data, size_t size)
{
    uint32_t crc = seed;
    while (size--) {
        crc ^= (uint32_t)*data++ << 24;
#pragma unroll
        for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (-(crc >> 31) & polynomial);
    }
    return crc;
}

static uint32_t crc_reflected(uint32_t polynomial, uint32_t seed, const uint8_t *data, size_t size)
{
    uint32_t crc = seed;
    while (size--) {
        crc ^= *data++;
#pragma unroll
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (-(crc & 1) & polynomial);
    }
    return crc;
}

BROWNOUT_WEAK uint8_t crc8(const uint8_t *data, size_t size, uint8_t polynomial, uint8_t seed, bool is_reversed)
{
    if (is_reversed) return crc_reflected(polynomial, seed, data, size);
    return crc_forward((uint32_t)polynomial << 24, (uint32_t)seed << 24, data, size) >> 24;
}

BROWNOUT_WEAK uint8_t crc7_be(uint8_t seed, const uint8_t *data, size_t size)
{
    return crc8(data, size, 0x09 << 1, seed, false);
}

BROWNOUT_WEAK uint8_t crc8_ccitt(uint8_t seed, const void *data, size_t size)
{
    return crc8(data, size, 0x07, seed, false);
}

BROWNOUT_WEAK uint8_t crc8_rohc(uint8_t seed, const void *data, size_t size)
{
    return crc8(data, size, 0xe0, seed, true);
}

BROWNOUT_WEAK uint16_t crc16(uint16_t polynomial, uint16_t seed, const uint8_t *data, size_t size)
{
    return crc_forward((uint32_t)polynomial << 16, (uint32_t)seed << 16, data, size) >> 16;
}

BROWNOUT_WEAK uint16_t crc16_reflect(uint16_t polynomial, uint16_t seed, const uint8_t *data, size_t size)
{
    return crc_reflected(polynomial, seed, data, size);
}

BROWNOUT_WEAK uint16_t crc16_ccitt(uint16_t seed, const uint8_t *data, size_t size)
{
    return crc_reflected(0x8408, seed, data, size);
}

BROWNOUT_WEAK uint16_t crc16_itu_t(uint16_t seed, const uint8_t *data, size_t size)
{
    return crc16(0x1021, seed, data, size);
}

BROWNOUT_WEAK uint16_t crc16_ansi(const uint8_t *data, size_t size)
{
    return crc_reflected(0xa001, 0xffff, data, size);
}

BROWNOUT_WEAK uint32_t crc32_ieee_update(uint32_t crc, const uint8_t *data, size_t size)
{
    return ~crc_reflected(0xedb88320, ~crc, data, size);
}

BROWNOUT_WEAK uint32_t crc32_ieee(const uint8_t *data, size_t size) { return crc32_ieee_update(0, data, size); }

BROWNOUT_WEAK uint32_t crc32_c(uint32_t crc, const uint8_t *data, size_t size, bool is_first, bool is_last)
{
    uint32_t result = crc_reflected(0x82f63b78, is_first ? UINT32_MAX : crc, data, size);
    return is_last ? ~result : result;
}

static uint32_t murmur_mix(uint32_t word) { return __builtin_rotateleft32(word * 0xcc9e2d51, 15) * 0x1b873593; }

/* MurmurHash3 with seed 0, except that Zephyr takes the last 1 to 3 characters most significant first. */
BROWNOUT_WEAK uint32_t sys_hash32_murmur3(const void *data, size_t size)
{
    const char *next = data, *end = next + size;
    uint32_t hash = 0, tail = 0;
    for (; end - next >= 4; next += 4)
        hash = __builtin_rotateleft32(hash ^ murmur_mix(sys_get_le32((const uint8_t *)next)), 13) * 5 + 0xe6546b64;
    while (next < end) tail = tail << 8 | *next++;
    hash ^= murmur_mix(tail) ^ size;
    hash = (hash ^ hash >> 16) * 0x85ebca6b;
    hash = (hash ^ hash >> 13) * 0xc2b2ae35;
    return hash ^ hash >> 16;
}

BROWNOUT_WEAK uint32_t sys_hash32_djb2(const void *data, size_t size)
{
    uint32_t hash = 5381;
    for (const uint8_t *next = data; size--;) hash = hash * 33 ^ *next++;
    return hash;
}
