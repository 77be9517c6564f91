/* Saves a change to the system parameters, and wakes the services that it concerns. */
#include "server/actions/parameter_actions.h"

#include "server/backup/backup_schedule.h"

struct facility_change {
    uint32_t facility;
    bool is_on;
};

static bool edit_facility(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct facility_change *change = argument;
    bool is_grapevine =
        change->facility & (FACILITY_GRAPEVINE_AUTHENTICATION | FACILITY_GRAPEVINE_GROUPS);
    if (is_grapevine && change->is_on && !*parameters->default_registry)
        return error_set(err, FAULT_INVALID, "Set a Default-Registry first");
    parameters->disabled = change->is_on ? parameters->disabled & ~change->facility
                                         : parameters->disabled | change->facility;
    return true;
}

bool action_set_facility(const struct actor *actor, uint32_t facility, bool is_on,
                         struct error *err)
{
    struct session *session = actor->session;
    if (!parameters_change(&session->user, edit_facility,
                           &(struct facility_change){facility, is_on}, err))
        return false;
    for (const struct service *const *row = session->server->services; *row; row++)
        if ((*row)->facilities_changed)
            (*row)->facilities_changed();
    return true;
}

bool action_change_backup_parameters(const struct actor *actor, parameters_edit *edit,
                                     const void *argument, struct error *err)
{
    if (!parameters_change(&actor->session->user, edit, argument, err))
        return false;
    backup_schedule_wake();
    return true;
}
