/* The ten words that say which page of which file a sector holds. */
#pragma once

#include "base/util.h"

enum { HEADER_BYTES = 4, LABEL_BYTES = 20 };

#define SERIAL_FREE 0xFFFFFFFFU
#define SERIAL_BAD 0xFFFEFFFEU

struct label {
    uint32_t serial;
    uint16_t version;
    uint16_t bytes;          /* in use on this page */
    uint16_t page;           /* the leader is 0 */
    uint32_t previous, next; /* real addresses; 0 ends the chain */
};

struct label label_decode(const uint8_t bytes[LABEL_BYTES]);
void label_encode(const struct label *label, uint8_t bytes[LABEL_BYTES]);

#define LABEL_FREE ((struct label){.serial = SERIAL_FREE, .version = (uint16_t)SERIAL_FREE})
#define LABEL_BAD ((struct label){.serial = SERIAL_BAD, .version = (uint16_t)SERIAL_BAD})

bool labels_equal(const struct label *a, const struct label *b);

/* The controller's comparison: after the first two words, a zero word matches anything. */
bool label_matches(const uint8_t wanted[LABEL_BYTES], const uint8_t found[LABEL_BYTES]);

static inline bool label_is_free(const struct label *label)
{
    return label->serial == SERIAL_FREE && label->version == (uint16_t)SERIAL_FREE;
}

static inline bool label_is_bad(const struct label *label)
{
    return label->serial == SERIAL_BAD && label->version == (uint16_t)SERIAL_BAD;
}

static inline bool label_is_leader(const struct label *label)
{
    return label->version == 1 && label->page == 0;
}
