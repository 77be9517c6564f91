/* Changing the system parameters, which is for wheels and the server itself. */
#include "fs/accounts/state.h"
#include "fs/volume/record_file.h"

bool parameters_change(const struct user *user, parameters_edit *edit, const void *argument,
                       struct error *err)
{
    struct fs *fs = user->fs;
    record_files_lock(fs->volume);
    struct parameters changed = fs->accounts->parameters;
    bool saved = user_require_wheel(user, "change system parameters", err) &&
                 edit(&changed, argument, err) && parameters_save(fs, &changed, err);
    record_files_unlock(fs->volume);
    return saved;
}

void parameters_change_in_memory(struct fs *fs, parameters_edit *edit, const void *argument)
{
    edit(&fs->accounts->parameters, argument, &(struct error){0});
}
