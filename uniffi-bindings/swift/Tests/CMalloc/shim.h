// Swift's Glibc module leaves out mallinfo2.
#include <malloc.h>
