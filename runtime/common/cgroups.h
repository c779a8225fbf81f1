/* The limits that control groups, as of a container or a batch job, set on this process. `root` goes before each path
 * of the kernel's, and is empty but in tests. They are infinite where there is none. */
#ifndef RDA_COMMON_CGROUPS_H
#define RDA_COMMON_CGROUPS_H

double memory_left_in_cgroups(const char *root); /* bytes */
double cores_in_cgroups(const char *root);       /* the quota of processor time, over its period */

/* The number after `label` at the start of a line of a kernel file, or `fallback`. */
double kernel_figure(const char *path, const char *label, double fallback);

#endif
