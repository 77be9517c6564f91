/* Tells whether an import has a file already, by reading the versions that there are. */
#include "fs/files/parcel_judge.h"

#include "fs/accounts/fs_handle.h"
#include "fs/volume/page_reader.h"

#include <openssl/evp.h>

/* One that cannot be read is not the same, so importing again replaces what was lost. */
static MAY_YIELD bool has_contents_of(struct fs *fs, const struct file_info *file,
                                      const struct parcel *parcel, bool *is_same, struct error *err)
{
    struct page_reader reader;
    *is_same = false;
    if (file->size != parcel->file.size)
        return true;
    if (!page_reader_open(&reader, fs->volume, file, err))
        return err->fault == FAULT_DAMAGED;
    EVP_MD_CTX *sum = EVP_MD_CTX_new();
    bool summed = sum && EVP_DigestInit(sum, EVP_sha256()), read;
    const uint8_t *bytes;
    for (size_t length; (read = page_reader_next(&reader, &bytes, &length, err)) && length > 0;)
        summed = summed && EVP_DigestUpdate(sum, bytes, length);
    uint8_t fingerprint[FINGERPRINT_BYTES];
    *is_same = read && summed && EVP_DigestFinal(sum, fingerprint, NULL) &&
               memcmp(fingerprint, parcel->fingerprint, sizeof fingerprint) == 0;
    EVP_MD_CTX_free(sum);
    page_reader_close(&reader);
    return read || err->fault == FAULT_DAMAGED;
}

/* An older version counts only with the same date, or a file changed back would be passed over. */
static MAY_YIELD bool is_among_versions(struct fs *fs, const char *stem,
                                        const struct parcel *parcel, bool *is_present,
                                        struct error *err)
{
    struct key_range left = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct file_info file;
    for (bool is_newest = true; !*is_present; is_newest = false) {
        if (!catalog_last(fs_catalog(fs), &left, &file, err))
            return err->fault == FAULT_NOT_FOUND;
        left.to = key_of(file.name);
        if ((is_newest || file.content.created == parcel->file.content.created) &&
            !has_contents_of(fs, &file, parcel, is_present, err))
            return false;
    }
    return true;
}

bool parcel_judge(struct fs *fs, const struct parcel *parcel, enum parcel_fate *fate,
                  struct file_spec *spec, struct error *err)
{
    const char *name = parcel->file.name;
    *spec = (struct file_spec){.version.kind = VERSION_NEXT};
    name_stem(name, spec->stem);
    struct file_info file;
    bool is_present = false;
    if (!fs_wait_until_ready(fs, err))
        return false;
    if (!parcel->is_plain && !catalog_find(fs_catalog(fs), name, &file, err)) {
        spec->version = (struct version){VERSION_NUMBER, name_version(name)};
        *fate = PARCEL_IS_NEW;
        return err->fault == FAULT_NOT_FOUND;
    }
    if ((!parcel->is_plain && !has_contents_of(fs, &file, parcel, &is_present, err)) ||
        !is_among_versions(fs, spec->stem, parcel, &is_present, err))
        return false;
    *fate = is_present ? PARCEL_IS_PRESENT : parcel->is_plain ? PARCEL_IS_NEW : PARCEL_IS_DISPLACED;
    return true;
}
