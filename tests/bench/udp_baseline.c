/* What the kernel alone can do: two bare processes moving 560-byte datagrams over loopback in
 * acknowledged windows. Given a number of Pup data bytes and the window, it prints the seconds. */
#include <netinet/in.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { FRAME = 560, DATA = 532 };

static char bytes[65536];

static void check(long result)
{
    if (result < 0) {
        perror("udp_baseline");
        exit(1);
    }
}

static int open_socket(struct sockaddr_in *address)
{
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    *address =
        (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    check(bind(fd, (struct sockaddr *)address, sizeof *address));
    check(getsockname(fd, (struct sockaddr *)address, &(socklen_t){sizeof *address}));
    check(setsockopt(fd, SOL_UDP, UDP_GRO, &(int){1}, sizeof(int)));
    check(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &(int){FRAME}, sizeof(int)));
    check(setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){5, 0}, sizeof(struct timeval)));
    return fd;
}

static void receive(int fd, long size)
{
    for (long got; size > 0; size -= got)
        check(got = recv(fd, bytes, sizeof bytes, 0));
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
    long window = argc == 3 ? strtol(argv[2], NULL, 10) : 0, burst = FRAME * window;
    long windows = window > 0 ? strtol(argv[1], NULL, 10) / DATA / window : 0;
    struct sockaddr_in addresses[2];
    int fds[2] = {open_socket(&addresses[0]), open_socket(&addresses[1])};
    for (int i = 0; i < 2; i++)
        check(connect(fds[i], (struct sockaddr *)&addresses[!i], sizeof addresses[0]));
    pid_t receiver = fork();
    check(receiver);
    double start = now();
    for (long i = 0; i < windows; i++) {
        if (receiver == 0)
            receive(fds[1], burst);
        check(send(fds[receiver == 0], bytes, receiver == 0 ? 34 : (size_t)burst, 0));
        if (receiver != 0)
            receive(fds[0], 34);
    }
    if (receiver != 0) {
        printf("%f\n", now() - start);
        wait(NULL);
    }
    return 0;
}
