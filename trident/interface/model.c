/* The table of drive models, and the arithmetic of their addresses and units. */
#include "trident/interface/model.h"

#include "base/text.h"

static const struct model models[] = {
    {"t80", 80, 815, 5, 9},
    {"t300", 300, 815, 19, 9},
    {"sa4004", 4004, 202, 4, 8},
    {"sa4008", 4008, 202, 8, 8},
};

const struct model *model_at(size_t index)
{
    return index < COUNT_OF(models) ? &models[index] : NULL;
}

const struct model *model_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (text_same(models[i].name, name))
            return &models[i];
    return NULL;
}

const struct model *model_numbered(unsigned number)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (models[i].number == number)
            return &models[i];
    return NULL;
}

uint32_t model_cylinder_sectors(const struct model *model)
{
    return (uint32_t)model->heads * model->sectors;
}

uint32_t model_sectors(const struct model *model)
{
    return model->cylinders * model_cylinder_sectors(model);
}

uint32_t model_address(const struct model *model, uint32_t sector)
{
    uint32_t track = sector / model->sectors;
    return track / model->heads << 16 | track % model->heads << 8 | sector % model->sectors;
}

uint32_t model_sector(const struct model *model, uint32_t address)
{
    uint32_t cylinder = address >> 16, head = address >> 8 & 0xFF, sector = address & 0xFF;
    if (cylinder >= model->cylinders || head >= model->heads || sector >= model->sectors)
        return NO_SECTOR;
    return (cylinder * model->heads + head) * model->sectors + sector;
}

static uint32_t unit_sectors(const struct model *model)
{
    uint32_t per_cylinder = model_cylinder_sectors(model);
    return MIN(UINT16_MAX / per_cylinder, model->cylinders) * per_cylinder;
}

unsigned model_whole_units(const struct model *model)
{
    return model_sectors(model) / unit_sectors(model);
}

unsigned model_unit_of(const struct model *model, uint32_t sector)
{
    return sector / unit_sectors(model);
}

struct run model_unit(const struct model *model, unsigned unit)
{
    uint32_t first = unit * unit_sectors(model);
    return (struct run){first, MIN(unit_sectors(model), model_sectors(model) - first)};
}

uint32_t model_usable_sectors(const struct model *model)
{
    return model_whole_units(model) * model_unit(model, 0).count;
}
