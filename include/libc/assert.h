/* It has no guard, since each inclusion follows NDEBUG anew. */
#include <brownout/host.h>

#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : brownout_fail("assert(%s)", #__VA_ARGS__))
#endif

#ifndef static_assert
#define static_assert _Static_assert
#endif
