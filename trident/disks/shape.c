/* The geometries of Diablo, Trident and Shugart disks, and their labels. */
#include "trident/disks/shape.h"

#include "base/bytes.h"
#include "base/text.h"

enum { MOST_SECTORS = 1 << 18 };

static const struct {
    const char *name;
    struct shape shape;
} diablos[] = {{"diablo31", {true, 1, 203, 2, 12}}, {"diablo44", {true, 1, 406, 2, 12}}};

struct shape shape_of_model(const struct model *model)
{
    return (struct shape){false, 1, model->cylinders, model->heads, model->sectors};
}

bool shape_named(const char *name, struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(diablos); i++)
        if (text_same(diablos[i].name, name)) {
            *shape = diablos[i].shape;
            return true;
        }
    if (model_named(name))
        *shape = shape_of_model(model_named(name));
    return model_named(name);
}

bool shapes_equal(const struct shape *a, const struct shape *b)
{
    return a->is_diablo == b->is_diablo && a->drives == b->drives && a->cylinders == b->cylinders &&
           a->heads == b->heads && a->sectors == b->sectors;
}

const struct model *shape_model(const struct shape *shape)
{
    for (size_t i = 0; model_at(i); i++) {
        struct shape known = shape_of_model(model_at(i));
        if (shapes_equal(shape, &known))
            return model_at(i);
    }
    return NULL;
}

const char *shape_name(const struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(diablos); i++)
        if (shapes_equal(shape, &diablos[i].shape))
            return diablos[i].name;
    return shape_model(shape) ? shape_model(shape)->name : "disk";
}

/* Each number must fit its part of a real address. */
bool shape_is_legal(const struct shape *shape)
{
    uint64_t sectors = (uint64_t)shape->drives * shape->cylinders * shape->heads * shape->sectors;
    if (sectors < 2 || sectors > MOST_SECTORS)
        return false;
    if (shape->is_diablo)
        return shape->drives <= 2 && shape->cylinders <= 512 && shape->heads <= 2 &&
               shape->sectors <= 16;
    return shape->drives == 1 && shape->heads <= 256 && shape->sectors <= 256;
}

uint32_t shape_sectors(const struct shape *shape)
{
    return (uint32_t)shape->drives * shape->cylinders * shape->heads * shape->sectors;
}

static struct model as_model(const struct shape *shape)
{
    return (struct model){
        .cylinders = shape->cylinders, .heads = shape->heads, .sectors = shape->sectors};
}

uint32_t shape_address(const struct shape *shape, uint32_t sector)
{
    struct model model = as_model(shape);
    if (!shape->is_diablo)
        return model_address(&model, sector);
    uint32_t track = sector / shape->sectors, cylinder = track / shape->heads;
    return sector % shape->sectors << 12 | cylinder % shape->cylinders << 3 |
           track % shape->heads << 2 | cylinder / shape->cylinders << 1;
}

uint32_t shape_sector(const struct shape *shape, uint32_t address)
{
    struct model model = as_model(shape);
    if (!shape->is_diablo)
        return model_sector(&model, address);
    uint32_t drive = address >> 1 & 1, cylinder = address >> 3 & 0x1FF, head = address >> 2 & 1;
    uint32_t sector = model_sector(&model, cylinder << 16 | head << 8 | (address >> 12 & 0xF));
    if (sector == NO_SECTOR || drive >= shape->drives)
        return NO_SECTOR;
    return drive * model_sectors(&model) + sector;
}

struct label shape_decode_label(const struct shape *shape, const uint8_t *bytes)
{
    if (!shape->is_diablo)
        return label_decode(bytes);
    return (struct label){.next = get_be16(bytes),
                          .previous = get_be16(bytes + 2),
                          .bytes = get_be16(bytes + 6),
                          .page = get_be16(bytes + 8),
                          .version = get_be16(bytes + 10),
                          .serial = get_be32(bytes + 12)};
}

void shape_encode_label(const struct shape *shape, const struct label *label, uint8_t *bytes)
{
    if (!shape->is_diablo) {
        label_encode(label, bytes);
        return;
    }
    put_be16(bytes, (uint16_t)label->next);
    put_be16(bytes + 2, (uint16_t)label->previous);
    put_be16(bytes + 4, 0);
    put_be16(bytes + 6, label->bytes);
    put_be16(bytes + 8, label->page);
    put_be16(bytes + 10, label->version);
    put_be32(bytes + 12, label->serial);
}
