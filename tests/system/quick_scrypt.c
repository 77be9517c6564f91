/* Preloaded into the programs by most system tests, where hashing passwords at full cost would take
 * longer than everything else together. It is never installed. */
#include <dlfcn.h>
#include <openssl/evp.h>

enum { QUICK_N = 16 };

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): OpenSSL's are terse */
int EVP_PBE_scrypt(const char *text, size_t length, const unsigned char *salt, size_t salt_size,
                   uint64_t n, uint64_t r, uint64_t p, uint64_t memory, unsigned char *key,
                   size_t key_size)
{
    __typeof__(EVP_PBE_scrypt) *real = dlsym(RTLD_NEXT, "EVP_PBE_scrypt");
    return real(text, length, salt, salt_size, QUICK_N, r, p, memory, key, key_size);
}
