/* A file's attributes, to and from the columns of a row. */
#include "fs/catalog/rows.h"

#include "base/text.h"

int catalog_bind_file(sqlite3_stmt *statement, int parameter, const struct file_info *file)
{
    const char *texts[] = {file->name, file->content.created_as_given, file->author};
    const int64_t numbers[] = {file->unit,
                               file->leader,
                               file->serial,
                               (int64_t)file->generation,
                               file->size,
                               file->content.type,
                               file->content.byte_size,
                               file->content.created,
                               file->written,
                               file->read,
                               file->backed_up,
                               (int64_t)file->protection.read,
                               (int64_t)file->protection.write,
                               (int64_t)file->protection.append,
                               file->flags,
                               (int64_t)file->identity,
                               (int64_t)file->checksum};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        sqlite3_bind_text(statement, parameter++, texts[i], -1, SQLITE_STATIC);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sqlite3_bind_int64(statement, parameter++, numbers[i]);
    return parameter;
}

static int64_t next_number(sqlite3_stmt *row, int *column)
{
    return sqlite3_column_int64(row, (*column)++);
}

static void next_text(sqlite3_stmt *row, int *column, char *out, size_t size)
{
    const unsigned char *text = sqlite3_column_text(row, (*column)++);
    text_copy(out, size, text ? (const char *)text : "");
}

int catalog_read_file(sqlite3_stmt *row, struct file_info *file)
{
    int column = 0;
    next_text(row, &column, file->name, sizeof file->name);
    next_text(row, &column, file->content.created_as_given, DATE_TEXT_SIZE);
    next_text(row, &column, file->author, sizeof file->author);
    file->unit = (uint32_t)next_number(row, &column);
    file->leader = (uint32_t)next_number(row, &column);
    file->serial = (uint32_t)next_number(row, &column);
    file->generation = (uint64_t)next_number(row, &column);
    file->size = (uint32_t)next_number(row, &column);
    file->content.type = (enum file_type)next_number(row, &column);
    file->content.byte_size = (uint16_t)next_number(row, &column);
    file->content.created = next_number(row, &column);
    file->written = next_number(row, &column);
    file->read = next_number(row, &column);
    file->backed_up = next_number(row, &column);
    file->protection.read = (group_set)next_number(row, &column);
    file->protection.write = (group_set)next_number(row, &column);
    file->protection.append = (group_set)next_number(row, &column);
    file->flags = (uint32_t)next_number(row, &column);
    file->identity = (uint64_t)next_number(row, &column);
    file->checksum = (uint64_t)next_number(row, &column);
    file->deleted_at = file->deleted_uptime = 0;
    return column;
}

void catalog_read_blob(sqlite3_stmt *row, int column, struct writer *out)
{
    const void *bytes = sqlite3_column_blob(row, column);
    if (bytes)
        write_bytes(out, bytes, (size_t)sqlite3_column_bytes(row, column));
}
