/* While mpirun ends a job it reads no output. It then kills the ranks, passes on what its buffer holds, and waits for
 * no more. So the results are gathered, and a process that outlives mpirun appends the rest to mpirun's own output. */
#ifndef RDAC_CLI_COURIER_H
#define RDAC_CLI_COURIER_H

int courier_gather(void); /* what goes to the standard output from now on; returns the real one, or -1 */
void courier_deliver(int real);

#endif
