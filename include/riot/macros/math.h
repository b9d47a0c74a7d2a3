#pragma once

#define SIGNOF(a) ((a) < 0 ? -1 : 1)
/* To the nearest; towards plus infinity; away from zero. */
#define DIV_ROUND(a, b) (((a) + SIGNOF(a) * SIGNOF(b) * ((b) / 2)) / (b))
#define DIV_ROUND_UP(a, b) ((a) / (b) + ((a) % (b) != 0 && SIGNOF(a) == SIGNOF(b)))
#define DIV_ROUND_INF(a, b) ((a) / (b) + ((a) % (b) != 0) * SIGNOF(a) * SIGNOF(b))
#define MATH_ALIGN(number, chunk) (DIV_ROUND_INF(number, chunk) * (chunk))
