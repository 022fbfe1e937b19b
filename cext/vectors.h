/* Help for the compiler's vectoriser. */
#ifndef GUSTLINE_VECTORS_H
#define GUSTLINE_VECTORS_H

#include <stdint.h>

/* A function so marked is compiled for AVX2 as well, and the loader picks one. Its integer results are the same. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && !defined(GL_BASELINE)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* INDEPENDENT: the rows that the next loop writes do not overlap those that it reads.
 * KEEP_LOOP: the next loop is one vector long, and must not be unrolled before the vectoriser sees it.
 * UNROLL: the next loop cannot be vectorised, and has so short a body that its counting matters. */
#if defined(__GNUC__) && !defined(__clang__)
#define INDEPENDENT _Pragma("GCC ivdep")
#define KEEP_LOOP _Pragma("GCC unroll 1")
#define UNROLL _Pragma("GCC unroll 4")
#else
#define UNROLL
#define INDEPENDENT
#define KEEP_LOOP
#endif

static inline int32_t least(int32_t one, int32_t other) { return one < other ? one : other; }
static inline int32_t most(int32_t one, int32_t other) { return one > other ? one : other; }

#endif
