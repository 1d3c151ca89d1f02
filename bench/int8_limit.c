// Prints how many 8-bit operations one core can do in a second, with nothing to load or store.
#include <immintrin.h>
#include <stdio.h>
#include <time.h>

#ifdef __AVX512VNNI__
typedef __m512i vector;
#define DOT(sum, a, b) _mm512_dpbusd_epi32(sum, a, b)
#else
typedef __m256i vector;
#define DOT(sum, a, b) _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_maddubs_epi16(a, b), _mm256_set1_epi16(1)))
#endif

enum { SUMS = 12, ROUNDS = 200000000 };

int main(void) {
    vector sums[SUMS] = {0}, a = {1}, b = {1};
    clock_t began = clock();
    for (long round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
        for (int i = 0; i < SUMS; i++) {
            __asm__ volatile("" : "+v"(a)); // or the product would be taken once
            sums[i] = DOT(sums[i], a, b);
            __asm__ volatile("" : "+v"(sums[i]));
        }
    }
    printf("%.0f\n", 2.0 * sizeof(vector) * SUMS * ROUNDS * CLOCKS_PER_SEC / (double)(clock() - began));
}
