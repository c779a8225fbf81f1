#include "cli/interrupts.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

int courier_gather(void) {
  const int real = dup(STDOUT_FILENO), parcel = memfd_create("results", 0);
  return real >= 0 && parcel >= 0 && dup2(parcel, STDOUT_FILENO) >= 0 ? real : -1;
}

/* From `sent` on, for as long as the output takes it. True if all has gone. */
static bool send_parcel(int output, off_t *sent) {
  char bytes[1 << 12];
  for (ssize_t count; (count = pread(STDOUT_FILENO, bytes, sizeof bytes, *sent)) > 0; *sent += count)
    if ((count = write(output, bytes, (size_t)count)) <= 0) return false;
  return true;
}

/* The standard output of mpirun itself, or -1 if this rank is not its child. */
static int open_output_of_launcher(void) {
  const char *launcher = getenv("OMPI_MCA_orte_hnp_uri"), *parent = getenv("OMPI_MCA_orte_local_daemon_uri");
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/fd/%d", (int)getppid(), STDOUT_FILENO);
  return launcher && parent && strcmp(launcher, parent) == 0 ? open(path, O_WRONLY | O_APPEND | O_NOCTTY) : -1;
}

void courier_deliver(int real) {
  if (real < 0) return;
  off_t sent = 0;
  const int flags = fcntl(real, F_GETFL);
  fcntl(real, F_SETFL, flags | O_NONBLOCK);
  const bool is_done = send_parcel(real, &sent);
  fcntl(real, F_SETFL, flags);
  if (is_done) return;

  const int launcher = (int)syscall(SYS_pidfd_open, getppid(), 0), past = launcher < 0 ? -1 : open_output_of_launcher();
  const long courier = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0); /* a fork, without the libraries' handlers */
  if (courier > 0) setpgid((pid_t)courier, 0);                  /* mpirun kills the rank's whole group */
  if (courier > 0) return;

  if (courier == 0 && past >= 0) poll(&(struct pollfd){.fd = launcher, .events = POLLIN}, 1, -1);
  send_parcel(courier == 0 && past >= 0 ? past : real, &sent);
  if (courier == 0) _exit(EXIT_SUCCESS);
}
