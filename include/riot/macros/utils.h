#pragma once

#define CONCAT_NOEXPAND(a, b) a##b
#define CONCAT(a, b) CONCAT_NOEXPAND(a, b)
#define CONCAT3(a, b, c) CONCAT(CONCAT(a, b), c)
#define CONCAT4(a, b, c, d) CONCAT(CONCAT3(a, b, c), d)

#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#ifndef ABS
#define ABS(value) ((value) < 0 ? -(value) : (value))
#endif
#define LIMIT(value, low, high) MAX(low, MIN(value, high))
