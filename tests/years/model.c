#include "model.h"

enum { FIRST_DAY = 1800000000 };

struct model_of_server model;

void model_reset(void)
{
    while (model.night_count > 0)
        free(model.nights[--model.night_count]);
    memset(&model, 0, sizeof model);
    model.now = FIRST_DAY;
    model_pass_time(0);
}

void model_pass_time(int64_t seconds)
{
    model.now += seconds;
    clock_skip(SECONDS(seconds));
    clock_set_wall(SECONDS(model.now + model.clock_error));
}

void model_set_clock_error(int64_t seconds)
{
    for (size_t i = 0; i < model.night_count; i++)
        model.nights[i]->clock_changes += seconds != model.clock_error;
    model.clock_error = seconds;
    model_pass_time(0);
    note("the clock says %s", format_utc(clock_seconds(), "%Y-%m-%d %H:%M").text);
}

bool data_is_troubled(void)
{
    return model.trouble != NO_TROUBLE && model.trouble < BACKUP_DISK_FULL;
}

bool backup_is_troubled(void)
{
    return model.trouble > BACKUP_DISK_FULL;
}

struct night *last_night(void)
{
    return model.night_count ? model.nights[model.night_count - 1] : NULL;
}

struct night *night_of_run(uint32_t run)
{
    for (size_t i = model.night_count; i-- > 0;)
        if (model.nights[i]->run == run)
            return model.nights[i];
    return NULL;
}

struct night *any_listed_night(void)
{
    struct night *chosen = NULL;
    uint32_t seen = 0;
    for (size_t i = 0; i < model.night_count; i++)
        if (model.nights[i]->is_listed && random_below(++seen) == 0)
            chosen = model.nights[i];
    return chosen;
}

static bool has_rot(const struct item *copy, bool surely)
{
    FOR_EACH (rotten, &model.rotten_copies)
        if (rotten->digest == copy->digest && rotten->copy_pack == copy->copy_pack &&
            rotten->copy_run == copy->copy_run && rotten->identity == copy->identity &&
            !(surely && rotten->may_have_healed))
            return true;
    return false;
}

bool copy_is_rotten(const struct item *copy)
{
    return has_rot(copy, false);
}

bool copy_is_surely_rotten(const struct item *copy)
{
    return has_rot(copy, true);
}

bool has_sound_copy(const struct item *file)
{
    for (size_t i = 0; i < model.night_count; i++) {
        const struct item *copy = picture_twin(&model.nights[i]->files, file);
        if (model.nights[i]->is_listed && copy && !copy->is_unreadable && !copy_is_rotten(copy))
            return true;
    }
    return false;
}

void model_give_up_deleted(void)
{
    FOR_EACH (deleted, &model.data.deleted)
        deleted->kept_until = 0;
    FOR_EACH (overwritten, &model.overwritten)
        overwritten->kept_until = 0;
}

void model_forget_parameters(void)
{
    struct data_state *data = &model.data;
    data->run_has_failed = data->verify_has_failed = data->scrub_has_failed = false;
    data->run_is_missed = false;
    data->last_run_dated = 0;
}
