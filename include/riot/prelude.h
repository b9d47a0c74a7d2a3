/* What RIOT's build system defines for every file. */
#pragma once

#include "modules.h"

#ifndef RIOT_APPLICATION
#define RIOT_APPLICATION "application"
#endif
#ifndef RIOT_BOARD
#define RIOT_BOARD "brownout"
#endif
#ifndef RIOT_CPU
#define RIOT_CPU "wasm32"
#endif
#ifndef RIOT_MCU
#define RIOT_MCU RIOT_CPU
#endif
#ifndef RIOT_VERSION
#define RIOT_VERSION "brownout"
#endif
