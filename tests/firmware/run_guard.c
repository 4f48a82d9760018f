/* Runs the headers. A line of input is the millisecond counter, and then "tick", "fail" or a payload.
 * Its answer is six fields between tabs: the verdict, the action, the value, the text in hex, the velocity
 * and the lapse. Its arguments are the safe action, and "velocity" if it is to obey one. */
#include <stdlib.h>

#include "bci_wire.h"

int main(int argc, char **argv) {
    static const char *const verdicts[] = {"none", "safe", "obey"};
    char line[2000], report[200];
    bci_guard guard;
    bci_init(&guard, argv[1]);
    if (argc > 2) bci_obey_velocity(&guard);
    while (fgets(line, sizeof line, stdin)) {
        char *rest, *payload;
        const uint32_t millis = (uint32_t)strtoul(line, &rest, 10);
        const size_t length = strcspn(++rest, "\n");
        bci_command command;
        bci_verdict verdict = BCI_NO_CHANGE;
        /* Of the exact size, so that the sanitizer sees any read past its end. */
        if (!(payload = calloc(length + 1, 1))) return 1;
        memcpy(payload, rest, length);
        if (!strcmp(payload, "tick")) verdict = bci_tick(&guard, millis);
        else if (!strcmp(payload, "fail")) verdict = bci_fail(&guard, "it lost the broker");
        else if (bci_parse(payload, "chair", &command)) verdict = bci_receive(&guard, &command, millis);
        free(payload);
        if (verdict != BCI_OBEY) memset(&command, 0, sizeof command);
        printf("%s\t%s\t", verdicts[verdict], command.action);
        if (command.has_value) printf("%.9g", (double)command.value);
        putchar('\t');
        for (const char *c = command.text; *c; c++) printf("%02x", (unsigned)(unsigned char)*c);
        printf("\t%.9g %.9g", (double)command.linear, (double)command.angular);
        printf("\t%s\n", bci_lapse_report(&guard, report, sizeof report) ? report : "");
    }
    return 0;
}
