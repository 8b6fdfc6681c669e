/* Linked into a program, this lists the files that it has mapped as it ends. */
#include <stdio.h>

__attribute__((destructor)) static void print_maps(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    for (int c; maps && (c = fgetc(maps)) != EOF;) fputc(c, stderr);
}
