#pragma once

#define __packed __attribute__((packed))
#define __aligned(bytes) __attribute__((aligned(bytes)))
#define __unused __attribute__((unused))
#define __used __attribute__((used))
