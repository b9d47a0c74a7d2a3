#pragma once

#define RIOT_VERSION_NUM(year, month, patch, extra) \
    (((year) + 0ULL) << 48 | ((month) + 0ULL) << 32 | ((patch) + 0ULL) << 16 | (extra))
#ifndef RIOT_VERSION_CODE
#define RIOT_VERSION_CODE RIOT_VERSION_NUM(2026, 7, 0, 0)
#endif
