/* Brings the signals that end a run, and its crashes, to one thread, which can then save its results. */
#ifndef RDAC_CLI_INTERRUPTS_H
#define RDAC_CLI_INTERRUPTS_H

#include <signal.h>
#include <stdbool.h>

typedef struct {
  int number; /* of the signal; 0 if none has come */
  bool is_crash, lacks_memory;
} Interrupt;

sigset_t interrupts_block(void);            /* in this thread and in those that it starts; returns them */
void interrupts_catch(const sigset_t *set); /* once a thread awaits them */
void interrupts_leave_crashes(void);        /* once none does */

Interrupt interrupt_await(const sigset_t *set, long nanoseconds);
_Noreturn void interrupt_end_process(Interrupt interrupt); /* as the signal would have, or with an error */

/* courier.c. While mpirun ends a job it reads no output. It then kills the ranks, passes on what its buffer holds, and
 * waits for no more. So the results are gathered, and a process that outlives mpirun appends the rest to mpirun's own
 * output. */
int courier_gather(void); /* what goes to the standard output from now on; returns the real one, or -1 */
void courier_deliver(int real);

#endif
