/* The polynomial 0x1021: reflected in KERMIT, MCRF4XX and FCS, and not in FALSE and AUG. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint16_t crc16_ccitt_kermit_update(uint16_t crc, const unsigned char *buf, size_t len)
{
    for (size_t index = 0; index < len; index++) {
        crc ^= buf[index];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1) * 0x8408;
    }
    return crc;
}

static inline uint16_t crc16_ccitt_false_update(uint16_t crc, const unsigned char *buf, size_t len)
{
    for (size_t index = 0; index < len; index++) {
        crc ^= buf[index] << 8;
        for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc >> 15) * 0x1021;
    }
    return crc;
}

#define crc16_ccitt_kermit_calc(buf, len) crc16_ccitt_kermit_update(0, buf, len)
#define crc16_ccitt_mcrf4xx_update crc16_ccitt_kermit_update
#define crc16_ccitt_mcrf4xx_calc(buf, len) crc16_ccitt_kermit_update(0xffff, buf, len)
#define crc16_ccitt_fcs_start crc16_ccitt_mcrf4xx_calc
#define crc16_ccitt_fcs_update crc16_ccitt_kermit_update
#define crc16_ccitt_fcs_finish(crc, buf, len) ((uint16_t)~crc16_ccitt_kermit_update(crc, buf, len))
#define crc16_ccitt_fcs_calc(buf, len) crc16_ccitt_fcs_finish(0xffff, buf, len)
#define crc16_ccitt_false_calc(buf, len) crc16_ccitt_false_update(0xffff, buf, len)
#define crc16_ccitt_aug_update crc16_ccitt_false_update
#define crc16_ccitt_aug_calc(buf, len) crc16_ccitt_false_update(0x1d0f, buf, len)

/* The older names. */
#define crc16_ccitt_update crc16_ccitt_aug_update
#define crc16_ccitt_calc crc16_ccitt_aug_calc
