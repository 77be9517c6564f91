/* Preloaded by `ifs beside`. It makes an emulator share the Pup port, which .NET cannot be told to.
 */
#include <netinet/in.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PUP_UDP_PORT = 42424 };

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's are reserved */
int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t length)
{
    const struct sockaddr *plain = address.__sockaddr__;
    struct sockaddr_in start = {0}; /* the port lies in the same place for IPv6 */
    int type = 0;
    if (plain && length >= sizeof start)
        memcpy(&start, plain, sizeof start);
    if ((start.sin_family == AF_INET || start.sin_family == AF_INET6) &&
        ntohs(start.sin_port) == PUP_UDP_PORT &&
        getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
        type == SOCK_DGRAM)
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    return (int)syscall(SYS_bind, fd, plain, length);
}
