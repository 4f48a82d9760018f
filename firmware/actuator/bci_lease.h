/* The actuator's side of the lease, in C99 with no heap. docs/actuators.md has the rules that it numbers.
 *
 * Times are 64-bit nanoseconds, because a float cannot hold a day's uptime to the millisecond. `millis` is
 * your 32-bit millisecond counter, which may wrap but must never go back. Calls must not overlap.
 */
#ifndef BCI_LEASE_H
#define BCI_LEASE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifndef BCI_RUNS
#define BCI_RUNS 16 /* remembered runs of the service, at about 100 bytes each; 2 or more */
#endif
#define BCI_NAME_SIZE 33
#define BCI_TEXT_SIZE 65

#define BCI_MILLISECOND INT64_C(1000000)
#define BCI_SECOND (1000 * BCI_MILLISECOND)
#define BCI_NEVER INT64_MAX
#define BCI_SETTLE_TIME (300 * BCI_MILLISECOND)
#define BCI_SETTLE_TOLERANCE (50 * BCI_MILLISECOND)
#define BCI_DRIFT_DIVISOR 5000

typedef enum { BCI_NO_CHANGE, BCI_TAKE_SAFE_ACTION, BCI_OBEY } bci_verdict;

typedef struct {
    int64_t seq, t, lease;
    int64_t armed_at;      /* BCI_NEVER if absent */
    float value, max_rate; /* max_rate is 0 if absent */
    float speed;           /* the share of full speed: 1 if absent */
    float linear, angular; /* m/s forwards and rad/s to the left: 0 unless the action is `drive` */
    bool has_value, has_linear, has_angular;
    char action[BCI_NAME_SIZE], run[BCI_NAME_SIZE], text[BCI_TEXT_SIZE];
} bci_command;

typedef struct {
    int64_t seq, heard, offset, settled_offset, settled_since, armed_at, arming_heard;
    const char *lapse; /* why this arming is no longer obeyed, or NULL */
    char name[BCI_NAME_SIZE];
} bci_run;

typedef struct {
    bci_run runs[BCI_RUNS]; /* the most recent first */
    int n_runs;
    int64_t now, heard, deadline;
    uint32_t millis;
    float value;
    bool has_value, holds, obeys_velocity;
} bci_guard;

static inline void bci_init(bci_guard *guard, const char *safe_action) {
    memset(guard, 0, sizeof *guard);
    guard->deadline = BCI_NEVER;
    guard->holds = strcmp(safe_action, "hold") == 0;
}

/* Call it after bci_init, and only if you drive at `linear` and `angular`. Assisted driving needs that. */
static inline void bci_obey_velocity(bci_guard *guard) { guard->obeys_velocity = true; }

static inline bci_verdict bci_safe_(bci_guard *guard) {
    guard->has_value = guard->has_value && guard->holds;
    return BCI_TAKE_SAFE_ACTION;
}

/* Obey nothing more until a person arms again. `reason` must outlive the call, and need no JSON escapes. */
static inline bci_verdict bci_fail(bci_guard *guard, const char *reason) {
    bci_run *run = guard->runs;
    guard->deadline = BCI_NEVER;
    if (guard->n_runs && run->armed_at != BCI_NEVER && !run->lapse) run->lapse = reason;
    return bci_safe_(guard);
}

/* Call it every few milliseconds, from somewhere that the network cannot block. */
static inline bci_verdict bci_tick(bci_guard *guard, uint32_t millis) {
    guard->now += (uint32_t)(millis - guard->millis) * BCI_MILLISECOND;
    guard->millis = millis;
    return guard->now >= guard->deadline ? bci_fail(guard, "its lease ran out") : BCI_NO_CHANGE;
}

/* Rule 2: bring the run at `index` to the front, or make a new one there. */
static inline void bci_switch_(bci_guard *guard, int index, const bci_command *command) {
    bci_run run;
    if (index < guard->n_runs) {
        run = guard->runs[index];
    } else {
        memset(&run, 0, sizeof run);
        memcpy(run.name, command->run, sizeof run.name);
        run.heard = run.settled_since = guard->now;
        run.offset = run.settled_offset = guard->now - command->t;
        run.armed_at = BCI_NEVER;
        index = guard->n_runs < BCI_RUNS ? guard->n_runs++ : BCI_RUNS - 1;
    }
    for (; index > 0; index--) guard->runs[index] = guard->runs[index - 1];
    guard->runs[0] = run;
}

/* Rule 3, and what rules 6 and 8 need to know. */
static inline void bci_time_(bci_run *run, const bci_command *command, int64_t now) {
    const int64_t drift = (now - run->heard) / BCI_DRIFT_DIVISOR;
    run->offset += drift;
    if (now - command->t < run->offset) run->offset = now - command->t;
    run->settled_offset -= drift;
    run->arming_heard -= drift;
    if (run->offset < run->settled_offset - BCI_SETTLE_TOLERANCE) {
        run->settled_offset = run->offset;
        run->settled_since = now;
    }
    if (run->offset > run->settled_offset) run->settled_offset = run->offset;
    run->seq = command->seq;
    run->heard = now;
    if (command->armed_at != run->armed_at) {
        run->armed_at = command->armed_at;
        run->arming_heard = now;
        run->lapse = NULL;
    }
}

/* Rules 4 to 8. */
static inline bci_verdict bci_judge_(bci_guard *guard, const bci_command *command) {
    const bci_run *run = guard->runs;
    const int64_t expires = command->t + run->offset + command->lease;
    guard->deadline = BCI_NEVER;
    if (run->armed_at == BCI_NEVER || run->lapse) return BCI_TAKE_SAFE_ACTION;
    if (guard->now >= expires) return bci_fail(guard, "a command came too late");
    if (run->arming_heard > run->armed_at + run->offset + command->lease)
        return bci_fail(guard, "it was not listening when the service was armed");
    if (strcmp(command->action, "drive") == 0) {
        if (guard->obeys_velocity && !(command->has_linear && command->has_angular))
            return bci_fail(guard, "a command to drive had no velocity");
        if (!guard->obeys_velocity && (command->has_linear || command->has_angular))
            return bci_fail(guard, "it does not obey velocities");
    }
    guard->deadline = expires;
    return guard->now - run->settled_since >= BCI_SETTLE_TIME ? BCI_OBEY : BCI_TAKE_SAFE_ACTION;
}

/* Rule 9. */
static inline bci_verdict bci_ramp_(bci_guard *guard, bci_command *command, int64_t elapsed) {
    if (command->has_value && command->max_rate > 0 && guard->has_value) {
        const int64_t allowed = elapsed < command->lease ? elapsed : command->lease;
        const float reach = command->max_rate * ((float)allowed / (float)BCI_SECOND);
        if (command->value < guard->value - reach) command->value = guard->value - reach;
        if (command->value > guard->value + reach) command->value = guard->value + reach;
    }
    if (strcmp(command->action, "hold") != 0) {
        guard->value = command->value;
        guard->has_value = command->has_value;
    }
    return BCI_OBEY;
}

/* For each command that is not retained. On BCI_OBEY apply `command`, whose value may have been limited. */
static inline bci_verdict bci_receive(bci_guard *guard, bci_command *command, uint32_t millis) {
    bci_verdict stop = bci_tick(guard, millis);
    const int64_t elapsed = guard->now - guard->heard;
    int index = 0;
    if (strcmp(command->action, "drive") != 0) command->linear = command->angular = 0;
    while (index < guard->n_runs && strcmp(guard->runs[index].name, command->run) != 0) index++;
    if (index < guard->n_runs && command->seq <= guard->runs[index].seq) return stop;
    if (index > 0 || guard->n_runs == 0) {
        stop = bci_fail(guard, "another service is commanding it");
        bci_switch_(guard, index, command);
    }
    bci_time_(guard->runs, command, guard->now);
    guard->heard = guard->now;
    if (bci_judge_(guard, command) != BCI_OBEY || stop != BCI_NO_CHANGE) return bci_safe_(guard);
    return bci_ramp_(guard, command, elapsed);
}

#endif
