#include <stddef.h>

/* Turns the ASCII letters of text into capitals. */
void shout(char *text, size_t length);
