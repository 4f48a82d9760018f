/* The JSON of a command, a lapse and a heartbeat, in C99 with no heap.
 *
 * JSON libraries for small boards may read `t` into a float, which is an eighth of a second coarse after
 * two weeks of the service's uptime. Here decimals go straight to nanoseconds.
 */
#ifndef BCI_WIRE_H
#define BCI_WIRE_H

#include <stdio.h>

#include "bci_lease.h"

#define BCI_HEARTBEAT "{\"type\":\"heartbeat\"}"
#define BCI_VELOCITY_HEARTBEAT "{\"type\":\"heartbeat\",\"velocity\":true}"
#define BCI_HEARTBEAT_MILLIS 250u
#define BCI_LONGEST_LEASE (5 * BCI_SECOND)
#define BCI_LARGEST (INT64_C(4000000000) * BCI_SECOND) /* so that the sum of two times cannot overflow */

/* Each reader takes the text, and returns what follows its part, or NULL if that is malformed. */

static inline bool bci_is_digit_(char c) { return c >= '0' && c <= '9'; }

static inline const char *bci_blanks_(const char *at) { return at + strspn(at, " \t\r\n"); }

static inline const char *bci_symbol_(const char *at, char symbol) {
    return at && *bci_blanks_(at) == symbol ? bci_blanks_(bci_blanks_(at) + 1) : NULL;
}

/* A number, in billionths. */
static inline const char *bci_number_(const char *at, int64_t *number) {
    const bool negative = *at == '-';
    bool fraction = false;
    int shift = 9;
    int64_t digits = 0;
    if (negative) at++;
    if (!bci_is_digit_(*at)) return NULL;
    for (; bci_is_digit_(*at) || (*at == '.' && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
        } else if (digits < BCI_LARGEST / 10) {
            digits = 10 * digits + (*at - '0');
            if (fraction) shift--;
        } else if (!fraction) {
            shift++;
        }
    }
    if (*at == 'e' || *at == 'E') {
        const int sign = *++at == '-' ? -1 : 1;
        int exponent = 0;
        if (*at == '-' || *at == '+') at++;
        if (!bci_is_digit_(*at)) return NULL;
        for (; bci_is_digit_(*at) && exponent < 1000; at++) exponent = 10 * exponent + (*at - '0');
        shift += sign * exponent;
    }
    for (; shift < 0; shift++) digits /= 10;
    for (; shift > 0 && digits < BCI_LARGEST / 10; shift--) digits *= 10;
    *number = negative ? -digits : digits;
    return shift ? NULL : at;
}

static inline const char *bci_float_(const char *at, float *number) {
    int64_t billionths = 0;
    at = bci_number_(at, &billionths);
    *number = (float)billionths / (float)BCI_SECOND;
    return at;
}

static inline const char *bci_optional_(const char *at, float *number, bool *is_given) {
    *is_given = true;
    return bci_float_(at, number);
}

/* What follows a backslash. The service sends all but control characters as plain UTF-8. */
static inline const char *bci_escape_(const char *at, char *c) {
    static const char names[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t", hex[] = "0123456789abcdef";
    const char *found = *at ? strchr(names, *at) : NULL;
    if (found) {
        *c = meanings[found - names];
        return at + 1;
    }
    if (strncmp(at, "u00", 3) != 0 || at[3] < '0' || at[3] > '7') return NULL;
    found = at[4] ? strchr(hex, at[4] | ' ') : NULL;
    *c = found ? (char)(16 * (at[3] - '0') + (found - hex)) : '\0';
    return *c ? at + 5 : NULL;
}

static inline const char *bci_string_(const char *at, char *string, size_t size) {
    size_t n = 0;
    if (*at++ != '"') return NULL;
    while (at && *at != '"') {
        if (!*at || n + 1 >= size) return NULL;
        string[n] = *at++;
        if (string[n] == '\\') at = bci_escape_(at, string + n);
        n++;
    }
    string[n] = '\0';
    return at ? at + 1 : NULL;
}

/* Any value, since a later release may add fields. */
static inline const char *bci_skip_(const char *at) {
    bool quoted = false;
    for (int depth = 0; *at; at++) {
        if (quoted && *at == '\\' && at[1]) at++;
        else if (*at == '"') quoted = !quoted;
        else if (quoted) continue;
        else if (!depth && (*at == ',' || *at == '}')) return at;
        else depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
    }
    return NULL;
}

static inline const char *bci_field_(const char *at, const char *key, bci_command *command, char *actuator) {
    if (!strncmp(at, "null", 4)) return at + 4;
    if (!strcmp(key, "type")) return strncmp(at, "\"command\"", 9) ? NULL : at + 9;
    if (!strcmp(key, "actuator")) return bci_string_(at, actuator, BCI_NAME_SIZE);
    if (!strcmp(key, "action")) return bci_string_(at, command->action, sizeof command->action);
    if (!strcmp(key, "run")) return bci_string_(at, command->run, sizeof command->run);
    if (!strcmp(key, "text")) return bci_string_(at, command->text, sizeof command->text);
    if (!strcmp(key, "seq")) return bci_number_(at, &command->seq);
    if (!strcmp(key, "t")) return bci_number_(at, &command->t);
    if (!strcmp(key, "lease")) return bci_number_(at, &command->lease);
    if (!strcmp(key, "armed_at")) return bci_number_(at, &command->armed_at);
    if (!strcmp(key, "max_rate")) return bci_float_(at, &command->max_rate);
    if (!strcmp(key, "speed")) return bci_float_(at, &command->speed);
    if (!strcmp(key, "value")) return bci_optional_(at, &command->value, &command->has_value);
    if (!strcmp(key, "linear")) return bci_optional_(at, &command->linear, &command->has_linear);
    if (!strcmp(key, "angular")) return bci_optional_(at, &command->angular, &command->has_angular);
    return bci_skip_(at);
}

/* Whether `json`, which ends in a NUL, is a whole command for `actuator`. Drop it if not. */
static inline bool bci_parse(const char *json, const char *actuator, bci_command *command) {
    char key[BCI_NAME_SIZE], addressee[BCI_NAME_SIZE] = "";
    const char *at = json;
    memset(command, 0, sizeof *command);
    command->seq = -1;
    command->speed = 1;
    command->t = command->armed_at = BCI_NEVER;
    for (char before = '{'; bci_symbol_(at, before); before = ',') {
        at = bci_symbol_(bci_string_(bci_symbol_(at, before), key, sizeof key), ':');
        if (at) at = bci_field_(at, key, command, addressee);
    }
    at = bci_symbol_(at, '}');
    if (!at || *at || strcmp(addressee, actuator) != 0 || !*command->action || !*command->run) return false;
    if (command->seq < 0 || command->seq % BCI_SECOND || command->max_rate < 0) return false;
    if (command->speed < 0 || command->speed > 1) return false;
    command->seq /= BCI_SECOND;
    return command->t != BCI_NEVER && command->lease > 0 && command->lease <= BCI_LONGEST_LEASE;
}

static inline const char *bci_heartbeat(const bci_guard *guard) {
    return guard->obeys_velocity ? BCI_VELOCITY_HEARTBEAT : BCI_HEARTBEAT;
}

/* Whether there is a lapse to report, which is then in `json`. 200 bytes hold it with our own reasons. */
static inline bool bci_lapse_report(const bci_guard *guard, char *json, size_t size) {
    const bci_run *run = guard->runs;
    const int64_t time = run->armed_at < 0 ? -run->armed_at : run->armed_at;
    if (!run->lapse) return false;
    /* Small boards print neither floats nor 64-bit integers. */
    return (size_t)snprintf(json, size,
                            "{\"type\":\"lapse\",\"run\":\"%s\",\"armed_at\":%s%lu.%09lu,\"reason\":\"%s\"}",
                            run->name, run->armed_at < 0 ? "-" : "", (unsigned long)(time / BCI_SECOND),
                            (unsigned long)(time % BCI_SECOND), run->lapse) < size;
}

#endif
