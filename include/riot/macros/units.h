#pragma once

#define KiB(count) ((count) * 1024UL)
#define MiB(count) (KiB(count) * 1024UL)
#define GiB(count) (MiB(count) * 1024ULL)
#define KHZ(count) ((count) * 1000UL)
#define MHZ(count) (KHZ(count) * 1000UL)
#define GHZ(count) (MHZ(count) * 1000ULL)
