/* The limits that the system sets on this process's memory. */
#ifndef RDA_MEMORY_H
#define RDA_MEMORY_H

/* The bytes left within the process's control groups, or infinity. /proc and /sys are looked for under `root`. */
double memory_left_in_cgroups(const char *root);

#endif
