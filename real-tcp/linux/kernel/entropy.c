// SPDX-License-Identifier: GPL-2.0-only
// The seed on the command line is the kernel's only source of chance.

#include <linux/init.h>
#include <linux/prandom.h>

static struct rnd_state generator;

static int __init
read_seed(char* text)
{
    u64 seed = 0;
    const int error = kstrtou64(text, 10, &seed);

    prandom_seed_state(&generator, seed);
    return error;
}

early_param("fairaqm_seed", read_seed);

long getrandom(void* bytes, size_t size, unsigned int flags);

/* Takes the place of the C library's. */
long
getrandom(void* bytes, size_t size, unsigned int flags)
{
    prandom_bytes_state(&generator, bytes, size);
    return size;
}
