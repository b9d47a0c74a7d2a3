#pragma once

#define M_E 2.7182818284590452354
#define M_PI 3.14159265358979323846
#define INFINITY __builtin_inff()
#define HUGE_VAL __builtin_huge_val()
#define NAN __builtin_nanf("")

#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf(x)
#define isfinite(x) __builtin_isfinite(x)
#define signbit(x) __builtin_signbit(x)

/* WebAssembly has an instruction for each of these. */
#define BROWNOUT_MATH(name) \
    static inline double name(double x) { return __builtin_##name(x); } \
    static inline float name##f(float x) { return __builtin_##name##f(x); }
BROWNOUT_MATH(fabs)
BROWNOUT_MATH(sqrt)
BROWNOUT_MATH(floor)
BROWNOUT_MATH(ceil)
BROWNOUT_MATH(trunc)
BROWNOUT_MATH(rint)
#undef BROWNOUT_MATH

double sin(double x);
float sinf(float x);
double cos(double x);
float cosf(float x);
double tan(double x);
float tanf(float x);
double asin(double x);
float asinf(float x);
double acos(double x);
float acosf(float x);
double atan(double x);
float atanf(float x);
double exp(double x);
float expf(float x);
double log(double x);
float logf(float x);
double log2(double x);
float log2f(float x);
double log10(double x);
float log10f(float x);
double round(double x);
float roundf(float x);
double atan2(double x, double y);
float atan2f(float x, float y);
double pow(double x, double y);
float powf(float x, float y);
double fmod(double x, double y);
float fmodf(float x, float y);
