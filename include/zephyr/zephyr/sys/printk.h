#pragma once

#include <stdarg.h>
#include <stddef.h>
#include <zephyr/toolchain.h>

__printf_like(1, 2) void printk(const char *format, ...);
void vprintk(const char *format, va_list arguments);
__printf_like(3, 4) int snprintk(char *to, size_t room, const char *format, ...);
int vsnprintk(char *to, size_t room, const char *format, va_list arguments);
