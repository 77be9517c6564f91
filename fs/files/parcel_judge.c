/* Tells whether an import has a file already, by reading the versions that there are.
 *
 * A stored checksum can show that two files differ, but never that they are the same: digest.h says
 * why. Nor would it show that the stored pages can still be read. */
#include "fs/files/parcel_judge.h"

#include "base/text.h"
#include "fs/accounts/fs_handle.h"
#include "fs/names/checksum.h"
#include "fs/volume/page_reader.h"

#include <openssl/evp.h>
#include <stdlib.h>

enum { MANY_VERSIONS = 16, CHAINS = 4096 };

struct indexed_version {
    int64_t created;
    uint64_t checksum;
    uint32_t size;
    uint16_t next; /* in its chain; or 0 */
    bool exists;
};

/* Versions whose checksums end alike are chained together. A known checksum is odd, so the first
 * chain has just those of release 2.0. */
struct version_table {
    uint16_t chains[CHAINS];
    struct indexed_version by_number[HIGHEST_VERSION + 1];
};

static struct indexed_version describe_version(const struct file_info *file)
{
    return (struct indexed_version){file->content.created, file->checksum, file->size,
                                    .exists = true};
}

static MAY_YIELD bool compare_bytes(struct page_reader *reader, struct reader contents,
                                    bool *is_same, struct error *err)
{
    const uint8_t *bytes, *given;
    for (size_t length; page_reader_next(reader, &bytes, &length, err);)
        if (length == 0 || !(given = read_span(&contents, length)) ||
            memcmp(bytes, given, length) != 0) {
            *is_same = length == 0 && contents.left == 0;
            return true;
        }
    return false;
}

static MAY_YIELD bool compare_fingerprints(struct page_reader *reader, const struct parcel *parcel,
                                           bool *is_same, struct error *err)
{
    EVP_MD_CTX *sum = EVP_MD_CTX_new();
    bool summed = sum && EVP_DigestInit(sum, EVP_sha256()), read;
    const uint8_t *bytes;
    for (size_t length; (read = page_reader_next(reader, &bytes, &length, err)) && length > 0;)
        summed = summed && EVP_DigestUpdate(sum, bytes, length);
    uint8_t fingerprint[FINGERPRINT_BYTES];
    *is_same = read && summed && EVP_DigestFinal(sum, fingerprint, NULL) &&
               memcmp(fingerprint, parcel->fingerprint, sizeof fingerprint) == 0;
    EVP_MD_CTX_free(sum);
    return read;
}

/* One that cannot be read is not the same, so importing again replaces what was lost. */
static MAY_YIELD bool has_contents_of(const struct parcel_case *arrival,
                                      const struct file_info *file, bool *is_same,
                                      struct error *err)
{
    struct page_reader reader;
    *is_same = false;
    if (file->size != arrival->parcel->file.size)
        return true;
    if (!page_reader_open(&reader, arrival->fs->volume, file, err))
        return err->fault == FAULT_DAMAGED;
    bool read =
        arrival->contents
            ? compare_bytes(&reader, reader_over(arrival->contents, file->size), is_same, err)
            : compare_fingerprints(&reader, arrival->parcel, is_same, err);
    page_reader_close(&reader);
    return read || err->fault == FAULT_DAMAGED;
}

static void index_add(struct version_index *index, const struct file_info *file)
{
    uint16_t version = name_version(file->name),
             *chain = &index->table->chains[file->checksum % CHAINS];
    struct indexed_version *entry = &index->table->by_number[version];
    if (entry->exists) /* deleted and stored again, which at worst costs a needless version */
        return;
    *entry = describe_version(file);
    entry->next = *chain;
    *chain = version;
}

void version_index_note(struct version_index *index, const struct file_info *stored)
{
    char stem[NAME_SIZE];
    name_stem(stored->name, stem);
    if (text_same(stem, index->stem))
        index_add(index, stored);
}

void version_index_free(struct version_index *index)
{
    free(index->table);
    *index = (struct version_index){0};
}

static bool index_fill(struct version_index *index, struct fs *fs, const char *stem,
                       struct error *err)
{
    if (text_same(stem, index->stem))
        return true;
    version_index_free(index);
    index->table = allocate(sizeof *index->table);
    struct key_range left = keys_of_versions(stem, 1, HIGHEST_VERSION);
    for (struct file_info file; catalog_last(fs_catalog(fs), &left, &file, err);
         left.to = key_of(file.name))
        index_add(index, &file);
    return err->fault == FAULT_NOT_FOUND && text_copy(index->stem, sizeof index->stem, stem);
}

static uint64_t checksum_of(const struct parcel_case *arrival)
{
    if (!arrival->contents)
        return arrival->parcel->file.checksum;
    struct checksum checksum = {0};
    checksum_add(&checksum, arrival->contents, arrival->parcel->file.size);
    return checksum_value(&checksum);
}

/* An older version counts only with the same date, or a file changed back would be passed over. */
static bool is_worth_reading(const struct indexed_version *older, const struct file_info *given,
                             uint64_t checksum)
{
    return older->size == given->size && older->created == given->content.created &&
           (older->checksum == checksum || older->checksum == CHECKSUM_UNKNOWN ||
            checksum == CHECKSUM_UNKNOWN);
}

static MAY_YIELD bool is_in_chain(const struct parcel_case *arrival, size_t chain,
                                  uint64_t checksum, bool *is_present, struct error *err)
{
    const struct version_table *table = arrival->index->table;
    for (uint16_t version = table->chains[chain]; version && !*is_present;
         version = table->by_number[version].next) {
        struct file_info file;
        char name[NAME_SIZE];
        if (is_worth_reading(&table->by_number[version], &arrival->parcel->file, checksum) &&
            !(name_compose(arrival->index->stem, version, name, err) &&
              (catalog_find(fs_catalog(arrival->fs), name, &file, err)
                   ? has_contents_of(arrival, &file, is_present, err)
                   : err->fault == FAULT_NOT_FOUND)))
            return false;
    }
    return true;
}

static MAY_YIELD bool is_among_indexed(const struct parcel_case *arrival, const char *stem,
                                       bool *is_present, struct error *err)
{
    if (!index_fill(arrival->index, arrival->fs, stem, err))
        return false;
    uint64_t checksum = checksum_of(arrival);
    arrival->index->is_in_use = true;
    bool sound = is_in_chain(arrival, 0, checksum, is_present, err);
    if (checksum != CHECKSUM_UNKNOWN)
        sound = sound && is_in_chain(arrival, checksum % CHAINS, checksum, is_present, err);
    for (size_t chain = 1; checksum == CHECKSUM_UNKNOWN && sound && chain < CHAINS; chain++)
        sound = is_in_chain(arrival, chain, checksum, is_present, err);
    arrival->index->is_in_use = false;
    return sound;
}

static MAY_YIELD bool is_among_versions(const struct parcel_case *arrival, const char *stem,
                                        bool *is_present, struct error *err)
{
    struct key_range left = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct file_info file;
    uint64_t checksum = CHECKSUM_UNKNOWN;
    for (unsigned seen = 0; !*is_present; seen++) {
        if (seen > 0 && !arrival->index->is_in_use &&
            (seen >= MANY_VERSIONS || text_same(stem, arrival->index->stem)))
            return is_among_indexed(arrival, stem, is_present, err);
        if (!catalog_last(fs_catalog(arrival->fs), &left, &file, err))
            return err->fault == FAULT_NOT_FOUND;
        left.to = key_of(file.name);
        if (seen == 1)
            checksum = checksum_of(arrival);
        struct indexed_version older = describe_version(&file);
        if ((seen == 0 || is_worth_reading(&older, &arrival->parcel->file, checksum)) &&
            !has_contents_of(arrival, &file, is_present, err))
            return false;
    }
    return true;
}

bool parcel_is_new_number(const struct parcel_case *arrival)
{
    struct file_info file;
    struct error err;
    return !catalog_find(fs_catalog(arrival->fs), arrival->parcel->file.name, &file, &err) &&
           err.fault == FAULT_NOT_FOUND;
}

bool parcel_judge(const struct parcel_case *arrival, enum parcel_fate *fate, struct file_spec *spec,
                  struct error *err)
{
    const struct parcel *parcel = arrival->parcel;
    const char *name = parcel->file.name;
    *spec = (struct file_spec){.version.kind = VERSION_NEXT};
    name_stem(name, spec->stem);
    struct file_info file;
    bool is_present = false;
    if (!fs_wait_until_ready(arrival->fs, err))
        return false;
    if (!parcel->is_plain && !catalog_find(fs_catalog(arrival->fs), name, &file, err)) {
        spec->version = (struct version){VERSION_NUMBER, name_version(name)};
        *fate = PARCEL_IS_NEW;
        return err->fault == FAULT_NOT_FOUND;
    }
    if ((!parcel->is_plain && !has_contents_of(arrival, &file, &is_present, err)) ||
        !is_among_versions(arrival, spec->stem, &is_present, err))
        return false;
    *fate = is_present ? PARCEL_IS_PRESENT : parcel->is_plain ? PARCEL_IS_NEW : PARCEL_IS_DISPLACED;
    return true;
}
