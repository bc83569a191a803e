/* An array of disks: complex numbers in pairs, each with a bound on its distance from the truth. */
#ifndef ORDSTAT_DISKS_H
#define ORDSTAT_DISKS_H

#define MOST_DISKS 64

typedef struct {
    double real_hi[MOST_DISKS], real_lo[MOST_DISKS], imag_hi[MOST_DISKS], imag_lo[MOST_DISKS];
    double radius[MOST_DISKS];
} Disks;

#endif
