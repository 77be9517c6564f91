/* Counts the mail that passes through, and saves and prints the counts. */
#include "server/mail/traffic.h"

#include "base/log.h"

#include <inttypes.h>

static struct {
    struct mail_statistics statistics;
    bool is_unsaved;
    struct job *job;
} traffic;

void traffic_load(struct server *server)
{
    traffic.statistics = (struct mail_statistics){0};
    mail_statistics_load(server->fs, &traffic.statistics);
}

void traffic_wakes(struct job *job)
{
    traffic.job = job;
}

void traffic_note(enum mail_item item, int64_t value)
{
    mail_statistics_note(&traffic.statistics, item, value);
    traffic.is_unsaved = true;
    job_wake(traffic.job);
}

void traffic_note_discarded(void)
{
    traffic.statistics.discarded++;
    traffic.is_unsaved = true;
}

bool traffic_is_unsaved(void)
{
    return traffic.is_unsaved;
}

void traffic_save(struct server *server)
{
    struct error err;
    if (!traffic.is_unsaved)
        return;
    traffic.is_unsaved = false;
    if (!mail_statistics_save(server->fs, &traffic.statistics, &err))
        log_warning("cannot save the mail statistics: %s", err.text);
}

bool traffic_reset(struct server *server, struct error *err)
{
    traffic.statistics = (struct mail_statistics){0};
    return mail_statistics_save(server->fs, &traffic.statistics, err);
}

static void print_item(FILE *out, enum mail_item item)
{
    const uint64_t *histogram = traffic.statistics.histograms[item];
    uint64_t samples = 0;
    for (unsigned slot = 0; slot < HISTOGRAM_SLOTS; slot++)
        samples += histogram[slot];
    fprintf(out, "%s: Samples %" PRIu64 ", Avg %" PRIu64 "\n", mail_item_name(item), samples,
            traffic.statistics.totals[item] / MAX(samples, 1));
    for (unsigned slot = 0; slot < HISTOGRAM_SLOTS; slot++) {
        bool is_last = slot == HISTOGRAM_SLOTS - 1;
        if (histogram[slot] > 0)
            fprintf(out, "  %s %" PRIu64 ": %" PRIu64 "\n", is_last ? "from" : "under",
                    mail_slot_bound(item, slot - is_last), histogram[slot]);
    }
}

void traffic_print(FILE *out)
{
    for (enum mail_item item = 0; item < MAIL_ITEM_COUNT; item++)
        print_item(out, item);
    fprintf(out, "Discarded messages: %" PRIu64 "\n", traffic.statistics.discarded);
}
