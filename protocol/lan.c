#include "protocol/lan.h"

#include "base/text.h"

#include <ifaddrs.h>
#include <string.h>

static bool is_candidate(const struct ifaddrs *entry)
{
    unsigned wanted = IFF_UP | IFF_BROADCAST;
    return entry->ifa_addr && entry->ifa_addr->sa_family == AF_INET &&
           (entry->ifa_flags & (wanted | IFF_LOOPBACK)) == wanted;
}

static struct in_addr address_in(const struct sockaddr *address)
{
    struct sockaddr_in copy;
    memcpy(&copy, address, sizeof copy);
    return copy.sin_addr;
}

bool lan_find(const char *interface, struct lan *lan, struct error *err)
{
    struct ifaddrs *entries;
    if (getifaddrs(&entries) < 0)
        return error_errno(err, "cannot list the network interfaces");
    char choices[200] = "";
    unsigned matches = 0;
    *lan = (struct lan){0};
    for (const struct ifaddrs *entry = entries; entry; entry = entry->ifa_next) {
        if (!is_candidate(entry) || strcmp(entry->ifa_name, lan->interface) == 0)
            continue;
        text_append(choices, sizeof choices, "%s%s", *choices ? ", " : "", entry->ifa_name);
        if (interface && strcmp(interface, entry->ifa_name) != 0)
            continue;
        matches++;
        text_copy(lan->interface, sizeof lan->interface, entry->ifa_name);
        lan->address = address_in(entry->ifa_addr);
        lan->mask = address_in(entry->ifa_netmask);
    }
    freeifaddrs(entries);
    if (matches == 1)
        return true;
    if (!*choices)
        return error_set(err, FAULT_INVALID,
                         "--lan: no network interface is up with an IPv4 address");
    if (interface)
        return error_set(err, FAULT_INVALID,
                         "--lan: %s is not up with an IPv4 address; use one of: %s", interface,
                         choices);
    return error_set(err, FAULT_INVALID, "--lan: say which network, with --lan=NAME: %s", choices);
}

bool address_is_loopback(struct in_addr address)
{
    return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool lan_admits(const struct lan *lan, struct in_addr source)
{
    return address_is_loopback(source) ||
           (*lan->interface && ((source.s_addr ^ lan->address.s_addr) & lan->mask.s_addr) == 0);
}

struct in_addr lan_broadcast(const struct lan *lan)
{
    return (struct in_addr){lan->address.s_addr | ~lan->mask.s_addr};
}

struct sockaddr_in address_with_port(struct in_addr address, uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_addr = address, .sin_port = htons(port)};
}
