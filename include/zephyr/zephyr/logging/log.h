/* Every module logs at CONFIG_LOG_DEFAULT_LEVEL, at once, to the console. */
#pragma once

#include <zephyr/kernel.h>

#define LOG_LEVEL_NONE 0
#define LOG_LEVEL_ERR 1
#define LOG_LEVEL_WRN 2
#define LOG_LEVEL_INF 3
#define LOG_LEVEL_DBG 4

#define LOG_MODULE_REGISTER(...) struct z_log_module
#define LOG_MODULE_DECLARE(...) struct z_log_module
#define LOG_LEVEL_SET(level) struct z_log_module

/* No format is checked: firmware is written for the integer types of its own compiler. */
void z_log(const char *level, const char *format, ...);
void z_log_hexdump(const char *level, const void *data, size_t size, const char *title);

#define Z_LOG(call, level, name, ...) \
    do { \
        if (level <= CONFIG_LOG_DEFAULT_LEVEL) call(name, __VA_ARGS__); \
    } while (0)

#define LOG_ERR(...) Z_LOG(z_log, LOG_LEVEL_ERR, "err", __VA_ARGS__)
#define LOG_WRN(...) Z_LOG(z_log, LOG_LEVEL_WRN, "wrn", __VA_ARGS__)
#define LOG_INF(...) Z_LOG(z_log, LOG_LEVEL_INF, "inf", __VA_ARGS__)
#define LOG_DBG(...) Z_LOG(z_log, LOG_LEVEL_DBG, "dbg", __VA_ARGS__)
#define LOG_HEXDUMP_ERR(...) Z_LOG(z_log_hexdump, LOG_LEVEL_ERR, "err", __VA_ARGS__)
#define LOG_HEXDUMP_WRN(...) Z_LOG(z_log_hexdump, LOG_LEVEL_WRN, "wrn", __VA_ARGS__)
#define LOG_HEXDUMP_INF(...) Z_LOG(z_log_hexdump, LOG_LEVEL_INF, "inf", __VA_ARGS__)
#define LOG_HEXDUMP_DBG(...) Z_LOG(z_log_hexdump, LOG_LEVEL_DBG, "dbg", __VA_ARGS__)
#define LOG_WRN_ONCE LOG_WRN
#define LOG_PRINTK printk
#define LOG_RAW printk
#define LOG_PANIC() ((void)0)
