/* The host is little-endian. In the names, s, l and ll are 16, 32 and 64 bits. */
#pragma once

#include <string.h>

#include "unaligned.h"

#define BROWNOUT_BYTE_ORDER(bits, width)                                                                             \
    typedef union __attribute__((packed)) { uint##bits##_t u##bits; uint8_t u8[bits / 8]; } le_uint##bits##_t;       \
    typedef union __attribute__((packed)) { uint##bits##_t u##bits; uint8_t u8[bits / 8]; } be_uint##bits##_t;       \
    typedef be_uint##bits##_t network_uint##bits##_t;                                                                \
    static inline uint##bits##_t byteorder_swap##width(uint##bits##_t v) { return __builtin_bswap##bits(v); }        \
    static inline uint##bits##_t hton##width(uint##bits##_t v) { return byteorder_swap##width(v); }                  \
    static inline uint##bits##_t ntoh##width(uint##bits##_t v) { return byteorder_swap##width(v); }                  \
    static inline le_uint##bits##_t byteorder_htol##width(uint##bits##_t v) { return (le_uint##bits##_t){ v }; }     \
    static inline uint##bits##_t byteorder_ltoh##width(le_uint##bits##_t v) { return v.u##bits; }                    \
    static inline be_uint##bits##_t byteorder_hton##width(uint##bits##_t v)                                          \
    { return (be_uint##bits##_t){ hton##width(v) }; }                                                                \
    static inline uint##bits##_t byteorder_ntoh##width(be_uint##bits##_t v) { return ntoh##width(v.u##bits); }       \
    static inline uint##bits##_t byteorder_lebuftoh##width(const uint8_t *from)                                      \
    { return unaligned_get_u##bits(from); }                                                                          \
    static inline uint##bits##_t byteorder_bebuftoh##width(const uint8_t *from)                                      \
    { return ntoh##width(unaligned_get_u##bits(from)); }                                                             \
    static inline void byteorder_htolebuf##width(uint8_t *to, uint##bits##_t v) { memcpy(to, &v, sizeof v); }        \
    static inline void byteorder_htobebuf##width(uint8_t *to, uint##bits##_t v)                                      \
    { byteorder_htolebuf##width(to, hton##width(v)); }

BROWNOUT_BYTE_ORDER(16, s)
BROWNOUT_BYTE_ORDER(32, l)
BROWNOUT_BYTE_ORDER(64, ll)
