/* Reads files' names and dates from the Computer History Museum's index pages. */
#include "admin/import_export/museum.h"

#include "base/text.h"
#include "fs/names/paths.h"
#include "protocol/services/ftp_date.h"

#include <libxml/HTMLparser.h>
#include <limits.h>

enum { WORDS = 16, LINE_SIZE = 600 };

/* An item reads: NAME TYPE [(Text)] (Original) SIZE DAY TIME ZONE AUTHOR. */
static void read_item(void **descriptions, const char *folder, const char *text)
{
    char line[LINE_SIZE], *words[WORDS], *rest;
    size_t count = 0, original = 0;
    text_copy(line, sizeof line, text);
    for (char *word = strtok_r(line, " \t\r\n", &rest); word && count < WORDS;
         word = strtok_r(NULL, " \t\r\n", &rest)) {
        original = strcmp(word, "(Original)") == 0 ? count : original;
        words[count++] = word;
    }
    uint64_t size;
    if (original < 2 || original + 1 >= count ||
        !text_to_number(words[original + 1], 10, UINT32_MAX, &size))
        return;
    struct description *description = description_add(descriptions, folder, words[0]);
    if (description->is_in_manifest)
        return;
    description->is_in_index = true;
    struct file_info *file = &description_parcel(description)->file;
    bool is_text = text_has_word("Text Bravo", words[1]);
    file->size = (uint32_t)size;
    file->content = (struct content_attributes){is_text ? TYPE_TEXT : TYPE_BINARY, is_text ? 0 : 8,
                                                TIME_UNSET, ""};
    char date[DATE_TEXT_SIZE], **at = words + original + 2;
    if (original + 4 >= count || !text_format(date, sizeof date, "%s %s %s", at[0], at[1], at[2]) ||
        !ftp_date_parse(date, &file->content.created))
        return;
    text_copy(file->author, sizeof file->author, original + 5 < count ? at[3] : "");
}

static const xmlNode *node_after(const xmlNode *node, bool may_descend)
{
    if (may_descend && node->children)
        return node->children;
    while (node && !node->next)
        node = node->parent;
    return node ? node->next : NULL;
}

void museum_read_index(void **descriptions, const char *folder, struct reader page)
{
    xmlDoc *document =
        htmlReadMemory((const char *)page.at, (int)MIN(page.left, INT_MAX), NULL, "UTF-8",
                       HTML_PARSE_NONET | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING);
    for (const xmlNode *node = document ? xmlDocGetRootElement(document) : NULL; node;) {
        bool is_element = node->type == XML_ELEMENT_NODE;
        bool is_item = is_element && strcmp((const char *)node->name, "li") == 0;
        xmlChar *text = is_item ? xmlNodeGetContent(node) : NULL;
        if (text)
            read_item(descriptions, folder, (const char *)text);
        xmlFree(text);
        node = node_after(node, is_element && !is_item);
    }
    xmlFreeDoc(document);
}

static bool is_present(void *const *descriptions, const char *path)
{
    const struct description *description = description_find(descriptions, path);
    return description && description->is_present;
}

/* .NAME.html shows NAME, which has a version unless it came out of a dump. */
static bool is_viewer(void *const *descriptions, const char *path)
{
    const char *name = basename(path), *extension = strrchr(name, '.');
    char shown[PATH_MAX];
    if (*name != '.' || extension == name || !text_has_word(".html .txt .pdf", extension))
        return false;
    text_format(shown, sizeof shown, "%.*s%.*s", (int)(name - path), path,
                (int)(extension - name - 1), name + 1);
    return path_version(shown, &(uint16_t){0}) ||
           (strstr(path, "_/") && description_find(descriptions, shown));
}

static bool is_in_twin(void *const *descriptions, const char *path)
{
    for (const char *end = path; (end = strstr(end, "_/")); end++) {
        char dump[PATH_MAX];
        text_from_bytes(dump, sizeof dump, path, (size_t)(end - path));
        if (path_version(dump, &(uint16_t){0}) && is_present(descriptions, dump))
            return true;
    }
    return false;
}

const char *museum_objection(void *const *descriptions, const char *path)
{
    return strcmp(basename(path), MUSEUM_INDEX) == 0 ? "it is the museum's index"
           : is_viewer(descriptions, path)           ? "it is the museum's view of another file"
           : is_in_twin(descriptions, path) ? "it is unpacked from a dump file that is here"
                                            : NULL;
}
