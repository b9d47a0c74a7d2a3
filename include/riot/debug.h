#pragma once

#include <stdio.h>

#include "architecture.h"
#include "irq.h"
#include "thread.h"

#ifndef ENABLE_DEBUG
#define ENABLE_DEBUG 0
#endif

#define DEBUG_PRINT(...) printf(__VA_ARGS__)
#define DEBUG(...) do { if (ENABLE_DEBUG) DEBUG_PRINT(__VA_ARGS__); } while (0)
#define DEBUG_PUTS(text) do { if (ENABLE_DEBUG) puts(text); } while (0)
#define DEBUG_FUNC __func__
#define DEBUG_BREAKPOINT(value) ((void)0)
#define DEBUG_EXTRA_STACKSIZE 0
