/* Works out a SHA-256, a part at a time. */
#include "fs/names/digest.h"

#include "base/text.h"

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

struct digester {
    EVP_MD_CTX *context;
    bool is_sound;
};

struct digester *digester_new(void)
{
    struct digester *digester = allocate(sizeof *digester);
    digester->context = EVP_MD_CTX_new();
    digester->is_sound = digester->context && EVP_DigestInit(digester->context, EVP_sha256());
    return digester;
}

void digester_add(struct digester *digester, const uint8_t *bytes, size_t length)
{
    digester->is_sound = digester->is_sound && EVP_DigestUpdate(digester->context, bytes, length);
}

struct digest digester_finish(struct digester *digester)
{
    static const char digits[] = "0123456789abcdef";
    struct digest digest = {""};
    uint8_t bytes[SHA256_DIGEST_LENGTH];
    if (digester->is_sound && EVP_DigestFinal(digester->context, bytes, NULL))
        for (size_t i = 0; i < sizeof bytes; i++)
            memcpy(digest.hex + 2 * i, (char[]){digits[bytes[i] >> 4], digits[bytes[i] & 15]}, 2);
    EVP_MD_CTX_free(digester->context);
    free(digester);
    return digest;
}

bool digests_agree(const struct digest *a, const struct digest *b)
{
    return *a->hex && text_same(a->hex, b->hex);
}
